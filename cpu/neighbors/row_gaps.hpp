// The squared distance from every training row to its nearest negative.
#pragma once

#include "cpu/neighbors/tree.hpp"

namespace mdlgbc::cpu {

/// One query for each distinct row. Best where the rows fill few dimensions.
std::vector<double> gaps_by_tree(const NeighborTree& tree, Monitor& monitor);

/// Screens every pair of rows of different classes once, by a blocked float32 matrix product.
std::vector<double> gaps_by_product(const NeighborTree& tree, Monitor& monitor);

/// Whichever of the two a few trial queries show to be less work. Both give the same bits.
std::vector<double> row_gaps(const NeighborTree& tree, Monitor& monitor);

}  // namespace mdlgbc::cpu
