// Folds that keep related rows together.
#pragma once

#include <span>
#include <vector>

#include "mdlgbc/labels.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// Rows that belong to one group.
using GroupRows = std::span<const Index>;

/// Sorts `rows` by group, and returns each group's part of them. Groups, and the rows within them,
/// keep the order in which they first appear. `groups` has a number from 0 up for each row.
std::vector<GroupRows> gather_groups(std::span<const std::int32_t> groups,
                                     std::vector<Index>& rows);

/// Deals whole groups, largest first, each to the fold that has least of its classes so far.
/// Returns each row's fold, or -1 for a row of none of these groups.
std::vector<int> deal_groups(std::vector<GroupRows> groups, const Labels& labels, int folds);

}  // namespace mdlgbc
