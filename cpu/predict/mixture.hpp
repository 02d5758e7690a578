#pragma once

#include <vector>

#include "core/model/mixture.hpp"

namespace mdlgbc::cpu {

/// One class's balls in blocks of neighbours, under two levels of boxes. A row's cost leaves out
/// the blocks that a box shows to be negligible.
struct BallBlocks {
  static constexpr Index block_size = 8;
  /// The screen takes no larger values, and gives up this share of an energy to allow for rounding.
  static constexpr double most_screened = 1e7, screen_share = 0x1p-10;

  BallBlocks() = default;
  BallBlocks(const Mixture& mixture, Index label);

  Index features = 0, blocks = 0;
  double class_length = 0, negligible_excess = 0;
  /// By block: `block_size` offsets and inverse squared radii, then centres and half precisions by
  /// feature.
  std::vector<double> balls;
  /// The bounding boxes of the blocks, and of each group of `block_size` blocks. Both are stored
  /// `block_size` boxes at a time: their least offsets, and then for each feature their middles,
  /// half widths and least half precisions.
  std::vector<double> boxes, group_boxes;
  /// For many features, lower bounds in float32 do the boxes' work. By block: lowered offsets, then
  /// by feature the roots of the half precisions, and the centres times those.
  std::vector<float> screen;
};

}  // namespace mdlgbc::cpu
