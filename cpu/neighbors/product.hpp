#pragma once

#include "cpu/neighbors/tree.hpp"

namespace mdlgbc::cpu {

/// Each row's squared distance to its nearest negative. `gaps2` has an upper bound for each row:
/// its squared distance to some negative, or infinity.
std::vector<double> pair_all_rows(const NeighborTree& tree, std::vector<double> gaps2,
                                  Monitor& monitor);

}  // namespace mdlgbc::cpu
