#include "core/base/folds.hpp"

#include <algorithm>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

std::vector<GroupRows> gather_groups(std::span<const std::int32_t> groups,
                                     std::vector<Index>& rows) {
  // A counting sort. A group's size becomes the place for its next row.
  std::vector<RowId> next(std::ranges::max(groups) + std::size_t{1});
  std::vector<std::int32_t> appearing;
  appearing.reserve(rows.size());
  for (const Index row : rows) {
    if (next[groups[row]]++ == 0) appearing.push_back(groups[row]);
  }
  std::vector<GroupRows> gathered;
  gathered.reserve(appearing.size());
  for (RowId first = 0; const std::int32_t group : appearing) {
    gathered.push_back(GroupRows(rows).subspan(first, next[group]));
    next[group] = first;
    first += gathered.back().size();
  }
  for (const RowId row : std::vector<RowId>(rows.begin(), rows.end()))
    rows[next[groups[row]]++] = row;
  return gathered;
}

std::vector<int> deal_groups(std::vector<GroupRows> groups, const Labels& labels, int folds) {
  const std::vector<std::int32_t>& codes = labels.codes();
  std::ranges::stable_sort(groups, {}, [&](GroupRows group) {
    return std::pair(-std::ssize(group), codes[group.front()]);
  });
  std::vector<double> class_sizes(labels.classes().size());
  for (const std::int32_t code : codes) ++class_sizes[code];
  Matrix dealt(folds, std::ssize(class_sizes));
  // For each fold, its share of the next group's classes, and then its rows to break a tie.
  std::vector<std::pair<double, Index>> loads(folds);
  std::vector<int> result(codes.size(), -1);
  for (const GroupRows group : groups) {
    for (int fold = 0; fold < folds; ++fold) {
      double& share = loads[fold].first = 0;
      for (const Index row : group) share += dealt(fold, codes[row]) / class_sizes[codes[row]];
    }
    const auto fold = static_cast<int>(std::ranges::min_element(loads) - loads.begin());
    loads[fold].second += std::ssize(group);
    for (const Index row : group) {
      result[row] = fold;
      ++dealt(fold, codes[row]);
    }
  }
  return result;
}

}  // namespace mdlgbc
