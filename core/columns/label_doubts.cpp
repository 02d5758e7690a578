#include "core/columns/label_doubts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/columns/cells.hpp"
#include "core/columns/numbers.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

/// In fewer rows, all of these are common by chance.
constexpr Index least_doubted_rows = 20;
/// A column with more values than there are classes needs this many rows for each value.
constexpr Index rows_per_finer_value = 50, most_finer_values = 20;

bool look_like_amounts(const std::vector<std::string>& classes, Index lone_classes) {
  bool has_fractions = false;
  for (const std::string& name : classes) {
    std::optional<Quantity> found = read_quantity(name, '.');
    if (!found) found = read_quantity(name, ',');
    if (!found) return false;
    has_fractions = has_fractions || found->value != std::floor(found->value);
  }
  return classes.size() > 10 &&
         (4 * lone_classes >= std::ssize(classes) || (has_fractions && classes.size() > 20));
}

class MirrorTest {
 public:
  MirrorTest(MatrixView values, const Labels& labels, Index minority)
      : values_(std::move(values)), labels_(labels), most_errors_(minority / 100) {}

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
};

}  // namespace

std::vector<Notice> doubt_labels(const std::vector<Column>& columns, MatrixView values,
                                 const Labels& labels, const ValueOptions& options) {
  const std::vector<std::string>& classes = labels.classes();
  if (labels.size() < least_doubted_rows || labels.size() != values.rows() || classes.size() < 2)
    return {};
  std::vector<Index> sizes(classes.size());
  for (const std::int32_t code : labels.codes()) ++sizes[code];
  const Index lone = std::ranges::count(sizes, 1);
  if (look_like_amounts(classes, lone)) {
    return {
        {fmt::format("the label looks like amounts, with {} different numbers in {} rows, but each "
                     "is taken as a class of its own; group them into a few classes{}",
                     classes.size(), labels.size(), options.advice(", or see --label", ""))}};
  }
  std::vector<Notice> notices;
  if (lone > 0) {
    notices.push_back(
        {fmt::format("classes with only one row, which is too few to learn from: {}, such as {}; "
                     "check their spelling",
                     lone, io::quote(classes[std::ranges::find(sizes, 1) - sizes.begin()]))});
  }
  const MirrorTest mirrors(values, labels, labels.size() - std::ranges::max(sizes));
  for (Index column = 0; column < std::ssize(columns); ++column) {
    if (!columns[column].is_input()) continue;
    const bool by_value = mirrors.by_value(column);
    if (!by_value && !mirrors.by_gaps(column)) continue;
    notices.push_back({fmt::format(
        "{} mirrors the label: {} tells the class; if it is not known before the label is, {}",
        describe_column(column, columns[column].name),
        by_value ? "its value" : "whether it is missing",
        options.advice(fmt::format("--ignore {} leaves it out", column + 1), "drop it"))});
  }
  return notices;
}

}  // namespace mdlgbc::columns
