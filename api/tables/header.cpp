#include "api/tables/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "api/tables/label_names.hpp"
#include "core/columns/numbers.hpp"

namespace mdlgbc::tables {
namespace {

std::optional<double> number_in(std::string_view cell) {
  const std::optional<double> number = read_number(cell, '.');
  return number ? number : read_number(cell, ',');
}

/// How a first record differs from the columns below it.
struct Contrast {
  Contrast(const Record& first, const std::vector<SampledColumn>& below);

  Index alike = 0, unlike = 0;  ///< Its cells over values, by whether they have their shape.
  /// The columns of words and of words that repeat, and those where its cell occurs nowhere else.
  Index texts = 0, strangers = 0, repeating = 0, surprises = 0;
  std::vector<double> numbers;   ///< Its own.
  Index outside = 0, fresh = 0;  ///< Of those: far from their column's values, and not among them.
  Index body_rows = 0;
  bool ends_in_new_class = false;  ///< Whether the last column has a few numbers, but not its cell.
  bool names_label = false, is_over_fractions = false, numbers_text = false, starts_empty = false;

  bool all_surprise() const { return repeating > 0 ? surprises == repeating : ends_in_new_class; }
  bool is_monotone() const {
    return std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end() ||
           std::ranges::adjacent_find(numbers, std::less_equal()) == numbers.end();
  }
  bool is_evenly_spaced() const {
    for (std::size_t i = 2; i < numbers.size(); ++i) {
      const double step = numbers[1] - numbers[0];
      if (std::abs(numbers[i] - numbers[i - 1] - step) >= 1e-6 * std::abs(step)) return false;
    }
    return numbers.size() >= 3;
  }
};

Contrast::Contrast(const Record& first, const std::vector<SampledColumn>& below)
    : starts_empty(first.fields[0].empty()) {
  for (Index i = 0; i < std::min(first.width(), std::ssize(below)); ++i) {
    const SampledColumn& column = below[i];
    const std::string& cell = first.fields[i];
    const Shape shape = first.shapes[i];
    const bool is_new = !column.counts.contains(cell);
    body_rows = std::max(body_rows, column.present);
    ends_in_new_class = is_new && shape != Shape::gap && column.shape == Shape::number &&
                        !column.has_fractions && column.present >= 20 && column.counts.size() <= 10;
    const LabelName name = label_name(cell);
    names_label = names_label ||
                  (is_new && (name == LabelName::certain ||
                              (name == LabelName::usual && cell.size() > 3 && column.repeats())));
    if (const std::optional<double> number = number_in(cell)) {
      const double span = column.most - column.least;
      numbers.push_back(*number);
      fresh += is_new ? 1 : 0;
      outside += column.shape == Shape::number &&
                         (*number < column.least - span || *number > column.most + span)
                     ? 1
                     : 0;
    }
    if (column.shape == Shape::word) {
      ++texts;
      strangers += is_new ? 1 : 0;
      repeating += column.repeats() ? 1 : 0;
      surprises += column.repeats() && is_new && shape != Shape::gap ? 1 : 0;
      numbers_text = numbers_text || (shape == Shape::number && is_new);
    } else if (shape != Shape::gap) {
      const bool is_alike = column.shape == Shape::gap ? is_value(shape) : shape == column.shape;
      // Over a column of gaps alone, a word may as well be a value.
      (is_alike ? alike : unlike) += is_alike || column.shape != Shape::gap ? 1 : 0;
      is_over_fractions = is_over_fractions || column.has_fractions;
    }
  }
}

using Verdict = std::optional<HeaderGuess>;
constexpr HeaderGuess header{true}, data{false}, likely_header{true, true},
    likely_data{false, true};

Verdict names_the_label(const Contrast& row) { return row.names_label ? header : Verdict(); }

Verdict stands_alone(const Contrast& row) {
  return row.body_rows > 0 ? Verdict() : row.alike == 0 ? header : data;
}

/// pandas names columns 0, 1, 2 and so on where it has no names.
Verdict counts_the_columns(const Contrast& row) {
  for (std::size_t i = 0; i < row.numbers.size(); ++i) {
    if (row.numbers[i] != static_cast<double>(i)) return {};
  }
  const bool stands_out = row.unlike > 0 || row.numbers_text || row.starts_empty ||
                          (row.is_over_fractions && row.numbers.size() >= 4);
  return row.numbers.size() >= 2 && stands_out ? header : Verdict();
}

Verdict has_words_over_values(const Contrast& row) {
  const bool is_so = row.unlike > row.alike ||
                     (row.unlike > 0 && (row.all_surprise() ||
                                         (row.unlike == row.alike && row.strangers == row.texts)));
  return is_so ? header : Verdict();
}

/// Years, wavelengths and their like run in order, and are not what the columns hold.
Verdict has_a_scale_for_names(const Contrast& row) {
  const Index count = std::ssize(row.numbers);
  if (count == 0 || row.body_rows < 3 || !row.is_monotone() ||
      (row.repeating > 0 && !row.all_surprise()))
    return {};
  const bool is_far = 2 * row.outside > count;
  const bool is_so = row.is_evenly_spaced()
                         ? row.all_surprise() || is_far || (count >= 5 && 2 * row.fresh > count)
                         : is_far && (row.all_surprise() || count >= 6);
  return is_so ? likely_header : Verdict();
}

Verdict has_values_over_values(const Contrast& row) {
  const bool is_odd = row.all_surprise() || (row.body_rows >= 20 && 2 * row.outside > row.alike);
  return row.alike == 0 ? Verdict() : is_odd ? likely_data : data;
}

/// Over words alone, names show only in that they occur nowhere below.
Verdict has_words_of_its_own(const Contrast& row) {
  if (row.strangers == row.texts) return row.repeating > 0 ? header : likely_header;
  if (2 * row.surprises > row.repeating) return likely_header;
  return 2 * row.surprises == row.repeating && row.surprises > 0 ? likely_data : data;
}

constexpr std::array rules{names_the_label,       stands_alone,          counts_the_columns,
                           has_words_over_values, has_a_scale_for_names, has_values_over_values,
                           has_words_of_its_own};

}  // namespace

std::vector<SampledColumn> sample_columns(std::span<const Record> records, Index width) {
  const bool all_marked = std::ranges::all_of(records, &Record::is_marked);
  std::vector<SampledColumn> columns(width);
  for (Index i = 0; i < width; ++i) {
    SampledColumn& column = columns[i];
    std::map<Shape, Index> votes;
    std::vector<double> numbers;
    for (const Record& record : records) {
      if (record.width() < width || (record.is_marked && !all_marked) ||
          record.shapes[i] == Shape::gap)
        continue;
      ++column.present;
      ++column.counts[record.fields[i]];
      ++votes[record.shapes[i]];
      if (const std::optional<double> number = number_in(record.fields[i]))
        numbers.push_back(*number);
    }
    if (votes.empty()) continue;
    column.shape =
        std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; })->first;
    if (numbers.empty()) continue;
    column.least = std::ranges::min(numbers);
    column.most = std::ranges::max(numbers);
    column.has_fractions =
        std::ranges::any_of(numbers, [](double x) { return x != std::floor(x); });
  }
  return columns;
}

HeaderGuess guess_header(const Record& first, const std::vector<SampledColumn>& below) {
  const Contrast contrast(first, below);
  for (const auto& rule : rules) {
    if (const Verdict verdict = rule(contrast)) return *verdict;
  }
  return data;
}

bool groups_columns(const Record& upper, const Record& lower, Index width) {
  // A lone cell at the left is a title.
  if (upper.filled() < (upper.fields[0].empty() ? 1 : 2) || lower.values() > 0) return false;
  bool has_group = false;
  for (Index i = 1; i < width; ++i) {
    has_group = has_group || !upper.fields[i - 1].empty();
    const bool is_spanned = upper.fields[i].empty() || upper.fields[i] == upper.fields[i - 1];
    if (has_group && is_spanned && !lower.fields[i].empty()) return true;
  }
  return false;
}

Record join_names(const Record& upper, Record lower, Index width) {
  std::map<std::string, Index> counts;
  for (const std::string& name : lower.fields) ++counts[name];
  std::string_view group;
  for (Index i = 0; i < width; ++i) {
    if (!upper.fields[i].empty()) group = upper.fields[i];
    std::string& name = lower.fields[i];
    if (name.empty()) {
      name = upper.fields[i];
      lower.shapes[i] = upper.shapes[i];
    } else if (counts[name] > 1 && !group.empty() && group != name) {
      name = fmt::format("{} {}", group.substr(0, 200), name);
    }
  }
  return lower;
}

bool holds_units(const Record& record, const std::vector<SampledColumn>& below) {
  const Contrast contrast(record, below);
  for (Index i = 0; i < std::min(record.width(), std::ssize(below)); ++i) {
    if (below[i].counts.contains(record.fields[i])) return false;
  }
  return contrast.alike == 0 &&
         (contrast.unlike >= 2 || (contrast.unlike == record.filled() && record.width() > 2));
}

}  // namespace mdlgbc::tables
