#include "core/columns/known.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/columns/gaps.hpp"
#include "core/columns/notation.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"
#include "core/model/layout.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::columns {
namespace {

using Names = std::vector<std::string>;

Names as_they_are(Names names) { return names; }

Names by_spelling(Names names) {
  for (std::string& name : names)
    name =
        spelling_key(name.size() > 1 && (name[0] == '#' || name[0] == '%') ? name.substr(1) : name);
  return names;
}

/// pandas reads a second "size" as "size.1".
Names numbered_as_pandas(Names names) {
  std::map<std::string, Index> earlier;
  for (std::string& name : names) {
    if (const Index count = earlier[name]++; count > 0) name += fmt::format(".{}", count);
  }
  return names;
}

/// Whether the column's plain values mean what the model's do. A program may have a percentage as
/// its fraction, a time as seconds and a boolean as a share. In a file those would be doubtful.
bool takes_plain_values(const Notation& known, const Heading& heading) {
  const std::optional<Table::Type> type = heading.type();
  if (!type) return known.kind == Notation::Kind::number && known.unit != "%";
  if (type == Table::Type::times) return known.kind == Notation::Kind::time;
  if (type == Table::Type::durations)
    return known.kind == Notation::Kind::time ||
           (known.kind == Notation::Kind::number &&
            (known.unit.empty() || known.unit == notation_of(*type).unit));
  return (type == Table::Type::dates) == (known.kind == Notation::Kind::date);
}

void read_numbers(Scan& scan, Index slot, const Column& column, Range range,
                  const ValueOptions& options, std::vector<Notice>& notices) {
  if (!scan.is_plain(slot) ||
      !takes_plain_values(column.notation, scan.cells().headings[scan.place(slot)])) {
    const Reading reading = read_as(scan, slot, column.notation, range, options);
    if (!reading.misfits.empty())
      throw InputError(describe_misfit(scan, slot, reading, options, false));
    if (!reading.fault.empty()) throw InputError(reading.fault);
    notices.insert(notices.end(), reading.notices.begin(), reading.notices.end());
    scan.set(slot, reading.values);
  }
  scan.apply_stated_gaps(slot);
}

/// Returns how many rows hold a category that the model does not know, and sets `example` to one.
Index read_categories(Scan& scan, Index slot, const Column& column, std::string& example) {
  const std::vector<std::string> categories = column.all_categories();
  const Vocabulary known(categories);
  const Levels& levels = scan.levels(slot);
  std::vector<double> codes(levels.size(), NAN);
  Index unseen = 0;
  for (Index level = 0; level < levels.size(); ++level) {
    const std::string& text = levels.texts[level];
    if (!known.has_exactly(text) && scan.gap_marks(slot).among_words(text)) continue;
    const std::optional<Index> code = known.find(text);
    codes[level] = static_cast<double>(code.value_or(-1));
    if (code) continue;
    if (unseen == 0) example = text;
    unseen += levels.counts[level];
  }
  scan.set(slot, codes);
  return unseen;
}

}  // namespace

std::vector<Index> places_by_name(const Cells& cells, const std::vector<Column>& columns) {
  std::vector<Index> places(columns.size(), Scan::nowhere);
  std::vector<char> is_taken(cells.columns());
  std::vector<std::string> own_names, known_names;
  for (const Heading& heading : cells.headings) own_names.push_back(heading.name);
  for (const Column& column : columns) known_names.push_back(column.name);
  for (const auto respell : {as_they_are, by_spelling, numbered_as_pandas}) {
    if (std::ranges::count(places, Scan::nowhere) == 0 || std::ranges::count(is_taken, 0) == 0)
      break;
    const std::vector<std::string> own = respell(own_names), known = respell(known_names);
    std::multimap<std::string, Index> unused;
    for (Index column = 0; column < cells.columns(); ++column) {
      if (is_taken[column] == 0) unused.emplace(own[column], column);
    }
    for (std::size_t i = 0; i < columns.size() && !unused.empty(); ++i) {
      if (places[i] != Scan::nowhere) continue;
      const std::string& wanted = known[i];
      const auto found = unused.lower_bound(wanted);
      if (found == unused.end() || found->first != wanted) continue;
      is_taken[places[i] = found->second] = 1;
      unused.erase(found);
    }
  }
  return places;
}

Dataset read_known(const Cells& cells, const Model& model, const std::vector<Column>& columns,
                   std::vector<Index> places, const ValueOptions& options) {
  io::check_shape(cells.rows(), std::ssize(columns), cells.source);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (!columns[i].is_input()) places[i] = Scan::nowhere;
  }
  Scan scan(cells, std::move(places), columns, options);
  std::vector<Notice> notices;
  std::vector<std::string> examples(columns.size());
  Index unseen = 0, rare = 0;
  for (Index slot = 0, feature = 0; slot < std::ssize(columns);
       feature += columns[slot++].feature_count()) {
    const Column& column = columns[slot];
    const bool is_absent = scan.place(slot) == Scan::nowhere;
    if (column.role == Column::Role::numeric && !is_absent)
      read_numbers(scan, slot, column, {model.minimum[feature], model.maximum[feature]}, options,
                   notices);
    if (column.role != Column::Role::categorical) continue;
    if (is_absent) {
      const auto zero =
          static_cast<double>(Vocabulary(column.all_categories()).find("0").value_or(-1));
      for (Index row = 0; row < cells.rows(); ++row) scan.values(row, slot) = zero;
    } else {
      const ValueOptions fitted{.max_categories = model.fitted_with.max_categories,
                                .refine = takes_codes(model)};
      const bool is_capped = !fitted.keeps_rare_categories() &&
                             column.feature_count() >= fitted.most_common_categories();
      (is_capped ? rare : unseen) += read_categories(scan, slot, column, examples[slot]);
    }
  }
  std::ranges::move(count_gaps(scan, columns, options), std::back_inserter(notices));
  for (const auto& [count, what] :
       {std::pair{unseen, "unseen categories"},
        {rare, "categories outside the commonest ones that the model keeps"}}) {
    if (count > 0)
      notices.push_back(
          {fmt::format("{}, which count as none of the known ones: {}", what, count), true});
  }
  return {columns, std::move(scan.values), std::move(notices), std::move(examples)};
}

}  // namespace mdlgbc::columns
