#include "api/tables/label_values.hpp"

#include <algorithm>
#include <map>

#include "core/base/parse_number.hpp"
#include "core/columns/levels.hpp"
#include "core/columns/numbers.hpp"
#include "core/columns/suspects.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

std::string list_quoted(std::vector<std::string> texts) {
  std::ranges::transform(texts, texts.begin(), io::quote);
  return list_some(texts, 3);
}

/// `rename` may change the names of the classes, and so merge some.
template <typename Rename>
LabelValues read_labels(const DataFile& file, Index column, const GapMarks& gaps,
                        const Vocabulary& known, const Rename& rename) {
  Levels levels(file, column);
  const bool are_numbers =
      std::ranges::all_of(levels.texts,
                          [&](const std::string& text) {
                            return gaps.among_numbers(text) || looks_numeric(text);
                          }) &&
      std::ranges::count_if(levels.texts, looks_numeric) > 1;
  enum class Gap : std::uint8_t { never, unless_quoted, always };
  std::vector<Gap> gap;
  for (const std::string& text : levels.texts) {
    const bool is_usual =
        are_numbers && gaps.has_usual ? gaps.among_numbers(text) : gaps.among_words(text);
    gap.push_back(gaps.is_stated(text)                                   ? Gap::always
                  : !is_usual || known.has_exactly(text)                 ? Gap::never
                  : file.quotes_only_text && !are_numbers && text != "?" ? Gap::unless_quoted
                                                                         : Gap::always);
  }
  LabelValues found;
  std::vector<std::int32_t> codes;
  std::string word;  // A mark that could be a class's name.
  for (Index row = 0; row < file.rows(); ++row) {
    const std::int32_t code = levels.codes[row];
    if (gap[code] == Gap::never ||
        (gap[code] == Gap::unless_quoted && file.cell(row, column).is_quoted != 0)) {
      found.rows.push_back(row);
      codes.push_back(code);
    } else if (word.empty() && !gaps.is_stated(levels.texts[code]) && levels.texts[code] != "?" &&
               !is_error_value(levels.texts[code])) {
      word = levels.texts[code];
    }
  }
  if (codes.empty())
    throw InputError(
        fmt::format("{} has no labels: {} is empty", file.source, file.describe(column)));
  if (const Index missing = file.rows() - std::ssize(codes); missing > 0) {
    found.notices.push_back({fmt::format(
        "left out rows with no label: {}{}", missing,
        word.empty()
            ? ""
            : fmt::format("; if {} is a class, give --not-na={}", io::quote(word), word))});
  }
  const Labels spelled(levels.texts, std::move(codes));
  io::check_limit(std::ssize(spelled.classes()), io::limits::classes, file.source,
                  "classes; is --label right?");
  found.labels = Labels(rename(spelled.classes(), levels.texts), spelled.codes());
  return found;
}

/// Gives all the names that spell one number the spelling that comes first `in_order`. Beside 1 and
/// 0, true and false spell those. Text stays apart: a quoted name, or any in a column of
/// categories.
std::vector<std::string> join_spellings(const DataFile& file, Index column, char decimal_mark,
                                        std::vector<std::string> names,
                                        const std::vector<std::string>& in_order,
                                        std::vector<Notice>& notices) {
  const auto value_of = [&](const std::string& name) -> std::optional<double> {
    if (const std::optional<bool> truth = read_boolean(name)) return *truth ? 1 : 0;
    const std::optional<double> number = file.has_typed_numbers ? parse_number(name) : std::nullopt;
    return number ? number : read_number(name, decimal_mark);
  };
  // Longer whole numbers are codes that a double cannot tell apart.
  const auto is_short = [&](const auto& name) {
    return std::abs(value_of(name).value_or(0x1p53)) < 0x1p53;
  };
  if (!std::ranges::all_of(names, is_short) || std::ranges::none_of(names, looks_numeric))
    return names;
  const std::set<std::string> present(names.begin(), names.end());
  std::map<double, std::vector<std::string>> spellings;
  for (const std::string& text : in_order) {
    if (present.contains(text)) spellings[*value_of(text)].push_back(text);
  }
  std::set<std::string_view> quoted;
  for (Index row = 0; row < file.rows() && spellings.size() < names.size(); ++row) {
    if (file.cell(row, column).is_quoted != 0) quoted.insert(file(row, column));
  }
  for (std::string& name : names) {
    const double value = *value_of(name);
    const std::vector<std::string>& own = spellings[value];
    const auto is_text = [&](const std::string& one) {
      return file.headings[column].is_kept || quoted.contains(one);
    };
    if (own.size() > 1 && is_text(name)) continue;
    const std::string& first = own.size() > 1 ? *std::ranges::find_if_not(own, is_text) : name;
    if (name != first && notices.empty()) {
      notices.push_back(
          {fmt::format("{}: {} and {} spell one value, and are joined into one class; "
                       "--categorical {} keeps them apart",
                       file.describe(column), io::quote(first), io::quote(name), column + 1)});
    }
    name = parse_number(first) == value || read_boolean(first) ? std::string(first)
                                                               : fmt::format("{}", value);
  }
  return names;
}

}  // namespace

LabelValues read_labels_to_learn(const DataFile& file, Index column, const GapMarks& gaps,
                                 char decimal_mark) {
  std::vector<Notice> notices;
  const auto join = [&](std::vector<std::string> names, const std::vector<std::string>& in_order) {
    return join_spellings(file, column, decimal_mark, std::move(names), in_order, notices);
  };
  LabelValues found = read_labels(file, column, gaps, Vocabulary({}), join);
  found.notices.insert(found.notices.end(), notices.begin(), notices.end());
  if (const auto twins = doubt_twins(found.labels.classes(), file.describe(column)))
    found.notices.push_back(*twins);
  return found;
}

LabelValues read_labels_for(const DataFile& file, Index column, const GapMarks& gaps,
                            const std::vector<std::string>& classes) {
  const Vocabulary known(classes);
  std::vector<std::string> unknown;
  const auto respell = [&](std::vector<std::string> names, const std::vector<std::string>&) {
    for (std::string& name : names) {
      const std::optional<Index> position = known.find(name);
      if (position) name = classes[*position];
      if (!position) unknown.push_back(name);
    }
    return names;
  };
  LabelValues found = read_labels(file, column, gaps, known, respell);
  if (unknown.empty()) return found;
  if (unknown.size() == found.labels.classes().size()) {
    throw InputError(fmt::format(
        "{}: no label in {} is a class of the model: it has {}, and the model has {}; see --label",
        file.source, file.describe(column), list_quoted(unknown), list_quoted(classes)));
  }
  const auto rows = std::ranges::count_if(found.labels.codes(), [&](std::int32_t code) {
    return !known.has_exactly(found.labels.classes()[code]);
  });
  found.notices.push_back(
      {fmt::format("rows whose label is unknown to the model, and so count as wrong: {} ({})", rows,
                   list_quoted(unknown))});
  return found;
}

}  // namespace mdlgbc::tables
