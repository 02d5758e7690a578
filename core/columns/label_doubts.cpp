#include "core/columns/label_doubts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "core/base/arithmetic.hpp"
#include "core/columns/numbers.hpp"
#include "core/columns/spelling.hpp"
#include "core/columns/suspects.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

/// In fewer rows, all of these are common by chance.
constexpr Index least_doubted_rows = 20;
/// A column with more values than there are classes needs this many rows for each value.
constexpr Index rows_per_finer_value = 50, most_finer_values = 20;

/// Weights are doubted that leave less than this much of the rows.
constexpr double rows_per_effective_row = 50, least_effective_rows = 4;

bool look_like_amounts(const std::vector<std::string>& classes, Index lone_classes) {
  bool has_fractions = false;
  for (const std::string& name : classes) {
    const std::optional<Quantity> found = read_quantity(name);
    if (!found) return false;
    has_fractions = has_fractions || found->value != std::floor(found->value);
  }
  return classes.size() > 10 &&
         (4 * lone_classes >= std::ssize(classes) || (has_fractions && classes.size() > 20));
}

class MirrorTest {
 public:
  MirrorTest(MatrixView values, const Labels& labels, Index minority)
      : values_(std::move(values)), labels_(labels), most_errors_(minority / 100) {
    if (labels.classes().size() != 2) return;
    for (Index row = 0;
         row < labels.size() && smaller(first_rows_[0].size(), first_rows_[1].size()) < 3; ++row) {
      if (std::vector<Index>& own = first_rows_[labels.codes()[row]]; own.size() < 3)
        own.push_back(row);
    }
  }

  /// Whether nearly every value goes with one class. Gaps do not count.
  bool by_value(Index column) const {
    const Index most = std::max(std::ssize(labels_.classes()),
                                std::min(most_finer_values, labels_.size() / rows_per_finer_value));
    return 3 * most <= labels_.size() &&
           tells_class(most, [&](Index row) { return values_(row, column); });
  }
  bool by_gaps(Index column) const {
    return tells_class(2, [&](Index row) { return std::isnan(values_(row, column)) ? 1.0 : 0.0; });
  }
  /// Of two classes: the value, such as 0, that one has throughout and the other never.
  std::optional<double> by_one_value(Index column) const {
    for (const std::vector<Index>& rows : first_rows_) {
      if (rows.size() < 3) continue;
      const double a = values_(rows[0], column), b = values_(rows[1], column),
                   c = values_(rows[2], column), value = a == b ? a : c;
      if ((a == b || a == c || b == c) &&
          tells_class(2, [&](Index row) { return values_(row, column) == value ? 1.0 : 0.0; }))
        return value;
    }
    return std::nullopt;
  }

 private:
  template <typename KeyOf>
  bool tells_class(Index most_keys, const KeyOf& key_of) const {
    struct Counts {
      std::map<std::int32_t, Index> by_class;
      Index most = 0;
    };
    std::map<double, Counts> counts;
    std::map<std::int32_t, Index> by_class;
    Index seen = 0, told = 0, majority = 0;
    // A prime step visits every row, in an order that soon shows all classes of a sorted table.
    for (Index k = 0; k < labels_.size(); ++k) {
      const Index row = k * 2'147'483'647 % labels_.size();
      const double key = key_of(row);
      if (std::isnan(key)) continue;
      Counts& own = counts[key];
      const std::int32_t label = labels_.codes()[row];
      majority = std::max(majority, ++by_class[label]);
      if (++own.by_class[label] > own.most) {
        ++own.most;
        ++told;
      }
      if (++seen - told > most_errors_ || std::ssize(counts) > most_keys) return false;
    }
    return 2 * seen >= labels_.size() && told - majority >= 3;
  }

  MatrixView values_;
  const Labels& labels_;
  Index most_errors_;
  std::array<std::vector<Index>, 2> first_rows_;  ///< Up to three of each class, if there are two.
};

/// How the column tells the class. Empty if it does not.
std::string how_mirrored(const MirrorTest& mirrors, const Column& column, Index position) {
  if (mirrors.by_value(position)) return "its value";
  if (mirrors.by_gaps(position)) return "whether it is missing";
  const std::optional<double> value =
      column.role == Column::Role::numeric ? mirrors.by_one_value(position) : std::nullopt;
  return value ? fmt::format("whether it is {}", *value) : "";
}

/// In a file, the reader has dealt with both of these already.
std::vector<Notice> doubt_names(const std::vector<std::string>& classes) {
  std::vector<Notice> notices;
  if (const std::optional<Notice> twins = doubt_twins(classes, "the label"))
    notices.push_back(*twins);
  for (const std::string& name : classes) {
    if (!GapMarks().among_words(name)) continue;
    notices.push_back(
        {fmt::format("the label {} is taken as a class; if it means missing, leave those rows out",
                     io::quote(name))});
  }
  return notices;
}

/// Kish's effective sample size says how many equal rows would tell as much as the weighted ones.
std::optional<Notice> doubt_weights(const std::vector<double>& weights) {
  if (weights.empty()) return std::nullopt;
  const double most = std::ranges::max(weights), rows = static_cast<double>(weights.size());
  double sum = 0, squares = 0;
  for (const double weight : weights) {
    sum += weight / most;
    squares += square(weight / most);
  }
  const double effective = square(sum) / squares;
  if (effective >= larger(rows / rows_per_effective_row, least_effective_rows)) return std::nullopt;
  return Notice{
      fmt::format("the weights are so uneven that the effective number of rows is {:.1f}, of {}; "
                  "check the largest weights",
                  effective, weights.size())};
}

}  // namespace

std::vector<Notice> doubt_labels(const std::vector<Column>& columns, MatrixView values,
                                 const Labels& labels, const ValueOptions& options) {
  const std::vector<std::string>& classes = labels.classes();
  std::vector<Notice> notices = options.has_flags ? std::vector<Notice>() : doubt_names(classes);
  if (labels.size() < least_doubted_rows || labels.size() != values.rows() || classes.size() < 2)
    return notices;
  if (const std::optional<Notice> uneven = doubt_weights(labels.weights()))
    notices.push_back(*uneven);
  std::vector<Index> sizes(classes.size());
  for (const std::int32_t code : labels.codes()) ++sizes[code];
  const Index lone = std::ranges::count(sizes, 1);
  if (look_like_amounts(classes, lone)) {
    notices.push_back(
        {fmt::format("the label looks like amounts, with {} different numbers in {} rows, but each "
                     "is taken as a class of its own; group them into a few classes{}",
                     classes.size(), labels.size(), options.advice(", or see --label", ""))});
    return notices;
  }
  if (lone > 0) {
    notices.push_back(
        {fmt::format("classes with only one row, which is too few to learn from: {}, such as {}; "
                     "check their spelling",
                     lone, io::quote(classes[std::ranges::find(sizes, 1) - sizes.begin()]))});
  }
  const MirrorTest mirrors(values, labels, labels.size() - std::ranges::max(sizes));
  for (Index column = 0; column < std::ssize(columns); ++column) {
    if (!columns[column].is_input()) continue;
    const std::string how = how_mirrored(mirrors, columns[column], column);
    if (how.empty()) continue;
    notices.push_back({fmt::format(
        "{} mirrors the label: {} tells the class; if it is not known before the label is, {}",
        describe_column(column, columns[column].name), how,
        options.advice(fmt::format("--ignore {} leaves it out", column + 1), "drop it"))});
  }
  return notices;
}

}  // namespace mdlgbc::columns
