#include "core/refine/splits.hpp"

#include <algorithm>

#include "core/base/random.hpp"

namespace mdlgbc::refine {
namespace {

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

}  // namespace

std::vector<Split> make_splits(const TrainingData& data, std::uint64_t seed) {
  if (data.classes() == 1) return {};
  const Index members = smaller(most_members, data.count() - data.classes());
  std::vector<RowId> shuffled = all_rows(data.count());
  Random(seed).shuffle(shuffled);
  // The rows are dealt to the folds class after class. A class's first row is in no fold, so that
  // every member can grow a ball for that class.
  std::vector<Index> next_turn(data.classes() + 1), folds(data.count(), -1);
  for (const RowId row : shuffled) ++next_turn[data.label(row) + 1];
  for (Index label = 0; label < data.classes(); ++label)
    next_turn[label + 1] += next_turn[label] - 1;
  std::vector<bool> seen(data.classes());
  for (const RowId row : shuffled) {
    if (seen[data.label(row)]) folds[row] = next_turn[data.label(row)]++ % members;
    seen[data.label(row)] = true;
  }
  std::vector<Split> splits(members);
  for (Index member = 0; member < members; ++member) {
    std::vector<RowId> train, validation;
    for (const RowId row : shuffled) (folds[row] == member ? validation : train).push_back(row);
    Split& split = splits[member];
    split.train_sample = sample_of(data, train, max_train_sample, true);
    split.validation_sample = sample_of(data, validation, max_validation_sample, false);
    for (RowId row = 0; row < data.count(); ++row)
      (folds[row] == member ? split.validation : split.train).push_back(row);
  }
  return splits;
}

}  // namespace mdlgbc::refine
