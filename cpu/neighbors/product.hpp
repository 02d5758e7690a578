#pragma once

#include "cpu/neighbors/tree.hpp"

namespace mdlgbc::cpu {

/// Brings each row's squared distance to some negative, or infinity, down to that of its nearest.
std::vector<double> pair_all_rows(const NeighborTree& tree, std::vector<double> gaps2,
                                  Monitor& monitor);

}  // namespace mdlgbc::cpu
