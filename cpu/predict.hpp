#pragma once

#include <vector>

#include "core/mixture.hpp"

namespace mdlgbc::cpu {

/// One class's balls in blocks of neighbours, under two levels of boxes. A row's cost leaves out
/// the blocks that a box shows to be negligible.
struct BallBlocks {
  static constexpr Index block_size = 8;

  BallBlocks(const Mixture& mixture, Index label);
  /// S_c of one scaled row.
  double class_cost(const double* row) const;

  Index features, blocks;
  double class_length, negligible_excess;
  /// By block: `block_size` offsets and inverse squared radii, then centres and half precisions by
  /// feature.
  std::vector<double> balls;
  /// Round each block, and round each group of `block_size` blocks. Both are by group of siblings:
  /// their least offsets, then by feature their middles, half widths and least half precisions.
  std::vector<double> boxes, group_boxes;
};

}  // namespace mdlgbc::cpu
