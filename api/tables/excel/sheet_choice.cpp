#include "api/tables/excel/sheet_choice.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "api/tables/sample.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

/// A longer sheet is neither a cover nor a dictionary. A header is among the first rows.
constexpr Index most_preface_rows = 1000, most_title_rows = 30;

using Outline = SheetOutline;

std::string name_key_of(std::string_view text) { return io::lower(io::trim(text.substr(0, 200))); }

bool is_table(const Outline& sheet) { return sheet.texts.size() >= 2 && sheet.rows >= 3; }

bool is_mostly_words(const Outline& sheet) { return 4 * sheet.values < sheet.cells; }

bool has_a_preface_name(const Outline& sheet) {
  const std::string name = io::lower(sheet.name);
  return std::ranges::any_of(
      std::array{"about", "readme", "read me", "cover", "contents", "notes", "info", "intro",
                 "dictionary", "codebook", "legend", "metadata", "description", "variables",
                 "instructions", "definitions", "glossary"},
      [&](std::string_view word) { return name.find(word) != std::string::npos; });
}

bool lacks_the_models_columns(const Outline& /*first*/, const Outline& later) {
  return later.has_wanted_names;
}

bool holds_no_table(const Outline& first, const Outline& /*later*/) { return !is_table(first); }

/// A data dictionary lists each of the other sheet's names once, down one column.
bool describes(const Outline& first, const Outline& later) {
  return (is_mostly_words(first) || first.cells < later.cells) && later.header.size() >= 2 &&
         std::ranges::any_of(first.texts, [&](const auto& column) {
           const Index listed = std::ranges::count_if(later.header, [&](const std::string& name) {
             const auto found = column.second.find(name);
             return found != column.second.end() && found->second == 1;
           });
           return 2 * listed > std::ssize(later.header);
         });
}

bool is_named_as_a_preface(const Outline& first, const Outline& later) {
  return has_a_preface_name(first) && first.cells < later.cells &&
         (is_mostly_words(first) || first.rows < most_title_rows);
}

/// A table of categories has a column whose words repeat.
bool holds_only_prose(const Outline& first, const Outline& later) {
  return is_mostly_words(first) && first.cells < later.cells &&
         std::ranges::none_of(first.texts, [&](const auto& column) {
           Index filled = 0;
           for (const auto& [text, count] : column.second) filled += count;
           return 2 * filled >= first.rows && 2 * std::ssize(column.second) <= filled;
         });
}

bool is_a_short_summary(const Outline& first, const Outline& later) {
  return first.rows < 10 && 5 * first.rows <= later.rows;
}

struct SheetRule {
  bool (*applies)(const Outline& first, const Outline& later);
  std::string_view reason;
};

constexpr std::array sheet_rules{SheetRule{lacks_the_models_columns, "lacks the model's columns"},
                                 SheetRule{holds_no_table, "holds no table"},
                                 SheetRule{describes, "describes its columns"},
                                 SheetRule{is_named_as_a_preface, "is named as notes are"},
                                 SheetRule{holds_only_prose, "holds only prose"},
                                 SheetRule{is_a_short_summary, "has only a few rows"}};

}  // namespace

SheetOutline::SheetOutline(const Sheet& sheet, std::string sheet_name,
                           const std::set<std::string>& wanted)
    : name(std::move(sheet_name)), cells(std::ssize(sheet.entries)) {
  std::set<std::string> line;
  Index last_row = 0, header_row = 0, found = 0;
  for (const Sheet::Entry& entry : sheet.entries) {
    if (std::exchange(last_row, entry.row) != entry.row) {
      ++rows;
      line.clear();
      found = 0;
    }
    values += entry.is_value ? 1 : 0;
    if (rows > most_preface_rows) continue;
    const std::string_view text = sheet.text(entry);
    values += !entry.is_value && text.size() < 40 && is_value(shape_of(text)) ? 1 : 0;
    ++texts[entry.column][name_key_of(text)];
    if (rows > most_title_rows || entry.is_value) continue;
    line.insert(name_key_of(text));
    if (line.size() > header.size()) {
      // A row that has overtaken the header only adds to it.
      if (header_row != entry.row) header = line;
      header.insert(name_key_of(text));
      header_row = entry.row;
    }
    found += wanted.contains(std::string(io::trim(text.substr(0, 200)))) ? 1 : 0;
    has_wanted_names = has_wanted_names || 2 * found > std::ssize(wanted);
  }
}

bool SheetOutline::may_yield() const { return rows <= most_preface_rows && !has_wanted_names; }

std::string_view why_passed_over(const SheetOutline& first, const SheetOutline& later) {
  const bool could_be_data = is_table(later) && !describes(later, first) &&
                             (!has_a_preface_name(later) || !is_mostly_words(later));
  if (!could_be_data && !later.has_wanted_names) return "";
  for (const SheetRule& rule : sheet_rules) {
    if (rule.applies(first, later)) return rule.reason;
  }
  return "";
}

}  // namespace mdlgbc::tables
