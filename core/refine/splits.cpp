#include "core/refine/splits.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/folds.hpp"
#include "core/base/hash_sort.hpp"
#include "core/base/random.hpp"

namespace mdlgbc::refine {
namespace {

/// A member holds out at most a fifth of the rows. The members share up to four folds, and on the
/// largest tables a fold has one row in `most_folds`.
constexpr Index least_folds = 5, shared_folds = 4, most_folds = 200;

/// Shuffles the rows, and then moves the first one of each class to the front.
void shuffle_for_growth(const TrainingData& data, std::vector<RowId>& rows, Random& random) {
  random.shuffle(rows);
  std::vector<bool> seen(data.classes());
  for (std::size_t front = 0; RowId & row : rows) {
    if (front == seen.size()) break;
    if (seen[data.label(row)]) continue;
    seen[data.label(row)] = true;
    std::swap(row, rows[front++]);
  }
}

/// The first group of each class is never held out, so that every member can grow a ball for it.
void drop_each_classes_first(const TrainingData& data, std::vector<GroupRows>& groups) {
  std::vector<bool> seen(data.classes());
  Index unseen = data.classes();
  std::erase_if(groups, [&](GroupRows group) {
    const Index before = unseen;
    for (const Index row : unseen > 0 ? group : GroupRows()) {
      unseen -= seen[data.labels.codes()[row]] ? 0 : 1;
      seen[data.labels.codes()[row]] = true;
    }
    return unseen < before;
  });
}

}  // namespace

std::vector<RowId> Split::sample(Index count) const {
  const auto row = [&](Index i) { return train[i]; };
  const auto bits = static_cast<int>(std::bit_width(train.size() + held_out.size()));
  // The row numbers are as evenly spread as hashes.
  return sorted_by_hash(smaller(count, std::ssize(train)), row, std::identity(), bits);
}

std::vector<Split> hold_out(const TrainingData& data, const Settings& settings) {
  if (data.classes() == 1) return {};
  std::vector<Index> by_group(data.count());
  std::iota(by_group.begin(), by_group.end(), 0);
  std::vector<GroupRows> groups = gather_groups(data.groups, by_group);
  Random random(settings.seed);
  random.shuffle(groups);
  drop_each_classes_first(data, groups);
  if (groups.empty() && !data.labels.groups().empty()) {
    throw InputError(
        "the groups are too few to hold any out, since each class must keep one to learn from");
  }
  if (groups.empty()) return {};

  // Only so many folds are dealt as it takes for those that a member holds out to be a fifth.
  const Index all_folds = std::clamp(data.count() / settings.fold_rows, least_folds, most_folds),
              fold_count = std::min({all_folds, least_folds * shared_folds, std::ssize(groups)});
  Index dealt = 0, rows = 0;
  while (dealt < std::ssize(groups) &&
         (dealt < fold_count || rows * all_folds < data.count() * fold_count))
    rows += std::ssize(groups[dealt++]);
  groups.resize(dealt);
  const std::vector<int> folds =
      deal_groups(std::move(groups), data.labels, static_cast<int>(fold_count));

  std::vector<Split> splits(smaller(settings.judged_members, rows));
  const Index shared = std::min({shared_folds, fold_count, std::ssize(splits)}),
              each = larger<Index>(fold_count / least_folds, 1);
  for (Index member = 0; Split & split : splits) {
    split.train.reserve(data.count());
    for (RowId row = 0; row < data.count(); ++row) {
      const bool is_held =
          folds[row] >= 0 && folds[row] < shared && (folds[row] + member) % shared < each;
      (is_held ? split.held_out : split.train).push_back(row);
    }
    shuffle_for_growth(data, split.train, random);
    // The rows are in the order of their hashes, so the first ones are a fair sample.
    split.validation = split.held_out;
    split.validation.resize(data.has_eval_set()
                                ? std::ssize(data.eval.labels)
                                : smaller(std::ssize(split.held_out), max_validation_sample));
    if (data.has_eval_set())
      std::iota(split.validation.begin(), split.validation.end(), static_cast<RowId>(data.count()));
    ++member;
  }
  return splits;
}

}  // namespace mdlgbc::refine
