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
    } else if (word.empty() && !gaps.is_stated(levels.texts[code]) && levels.texts[code] != "?") {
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

}  // namespace

LabelValues read_labels_to_learn(const DataFile& file, Index column, const GapMarks& gaps,
                                 char decimal_mark) {
  const auto number = [&](const std::string& name) { return read_number(name, decimal_mark); };
  const auto merge_numbers = [&](std::vector<std::string> names,
                                 const std::vector<std::string>& in_order) {
    // Longer whole numbers are codes that a double cannot tell apart.
    if (!std::ranges::all_of(names, [&](const auto& name) {
          return std::abs(number(name).value_or(0x1p53)) < 0x1p53;
        }))
      return names;
    std::map<double, std::string> spellings;
    for (const std::string& text : in_order) {
      if (const std::optional<double> value = number(text))
        spellings.try_emplace(*value,
                              parse_number(text) == value ? text : fmt::format("{}", *value));
    }
    for (std::string& name : names) name = spellings[*number(name)];
    return names;
  };
  LabelValues found = read_labels(file, column, gaps, Vocabulary({}), merge_numbers);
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
