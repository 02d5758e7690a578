#include "core/refine/splits.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/folds.hpp"
#include "core/base/random.hpp"

namespace mdlgbc::refine {
namespace {

/// One row in about this many is set aside to calibrate on.
constexpr Index rows_per_calibration_row = 25;

/// The first `count` of the shuffled rows, sorted. With `has_all_classes`, a class that is not
/// among those adds its first row.
std::vector<RowId> sample_of(const TrainingData& data, const std::vector<RowId>& shuffled,
                             Index count, bool has_all_classes) {
  std::vector<RowId> sample;
  std::vector<bool> seen(data.classes(), !has_all_classes);
  for (const RowId row : shuffled) {
    if (std::ssize(sample) < count || !seen[data.label(row)]) sample.push_back(row);
    seen[data.label(row)] = true;
  }
  std::ranges::sort(sample);
  return sample;
}

/// The first group of each class is never held out, so that every member can grow a ball for it.
void drop_each_classes_first(const TrainingData& data, std::vector<GroupRows>& groups) {
  std::vector<bool> seen(data.classes());
  std::erase_if(groups, [&](GroupRows group) {
    bool is_first = false;
    for (const Index row : group) {
      is_first = is_first || !seen[data.labels.codes()[row]];
      seen[data.labels.codes()[row]] = true;
    }
    return is_first;
  });
}

/// The rows of some of these groups, which have up to `count` rows together, or else as many as
/// the smallest group.
std::vector<RowId> rows_of_some(std::vector<GroupRows> groups, Index count, std::uint64_t seed) {
  // They came in the order of shuffled rows, where the large groups tend to appear first.
  std::ranges::sort(groups, {}, &GroupRows::front);
  Random(seed).shuffle(groups);
  count = larger(count, std::ssize(std::ranges::min(groups, {}, &GroupRows::size)));
  std::vector<RowId> rows;
  for (const GroupRows group : groups) {
    if (std::ssize(rows) + std::ssize(group) <= count)
      rows.insert(rows.end(), group.begin(), group.end());
  }
  return rows;
}

}  // namespace

HoldOuts hold_out(const TrainingData& data, std::uint64_t seed,
                  std::optional<std::uint64_t> aside_seed) {
  if (data.classes() == 1) return {};
  std::vector<RowId> shuffled = all_rows(data.count());
  Random(seed).shuffle(shuffled);
  std::vector<Index> by_group(shuffled.begin(), shuffled.end());
  std::vector<GroupRows> groups = gather_groups(data.groups, by_group);
  drop_each_classes_first(data, groups);
  if (groups.empty() && !data.labels.groups().empty()) {
    throw InputError(
        "the groups are too few to hold any out, since each class must keep one to learn from");
  }
  if (groups.empty()) return {};

  std::vector<RowId> eval_rows(data.eval.rows.rows());
  std::iota(eval_rows.begin(), eval_rows.end(), static_cast<RowId>(data.count()));
  const auto sample_to_judge = [&](const std::vector<RowId>& rows) {
    return eval_rows.empty() ? sample_of(data, rows, max_validation_sample, false) : eval_rows;
  };
  // Where the groups are few, several members hold out the same fold.
  const auto fold_count = static_cast<int>(smaller(most_members, std::ssize(groups)));
  const std::vector<int> folds = deal_groups(groups, data.labels, fold_count);
  const Index members = smaller(most_members, data.count() - std::ranges::count(folds, -1));

  HoldOuts result;
  if (aside_seed && eval_rows.empty()) {
    std::erase_if(groups, [&](GroupRows group) { return folds[group.front()] != 0; });
    const Index count =
        smaller(ceil_div(data.count(), rows_per_calibration_row), max_validation_sample);
    result.aside = rows_of_some(std::move(groups), count, *aside_seed);
  }
  if (aside_seed) result.calibration = sample_to_judge(result.aside);
  std::ranges::sort(result.aside);
  std::vector<bool> is_aside(data.count());
  for (const RowId row : result.aside) is_aside[row] = true;

  for (Index member = 0; member < members; ++member) {
    const Index own = member % fold_count;
    std::vector<RowId> train, validation;
    for (const RowId row : shuffled) (folds[row] == own ? validation : train).push_back(row);
    std::erase_if(train, [&](RowId row) { return is_aside[row]; });
    Split& split = result.splits.emplace_back();
    split.train_sample = sample_of(data, train, max_train_sample, true);
    split.validation_sample = sample_to_judge(validation);
    for (RowId row = 0; row < data.count(); ++row)
      (folds[row] == own ? split.validation : split.train).push_back(row);
  }
  return result;
}

std::vector<RowId> HoldOuts::without_aside(const std::vector<RowId>& rows) const {
  std::vector<RowId> others;
  std::ranges::set_difference(rows, aside, std::back_inserter(others));
  return others;
}

}  // namespace mdlgbc::refine
