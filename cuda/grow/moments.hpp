// Exact sums of each feature: over whole balls, and along their orders at every tile's edge.
#pragma once

#include "cuda/grow/level.hpp"

namespace mdlgbc::cuda {

/// One ball's rows in one order, and their sums.
struct Sequence {
  const RowId* rows = nullptr;
  const Moments* sums = nullptr;
  int feature_step = 0;

  /// A feature's moments over the rows of some of its tiles. The sums run on through all sequences
  /// and wrap, but a difference within one sequence is exact.
  MDLGBC_HOST_DEVICE Moments between(int first_tile, int end_tile, int feature) const {
    const Moments* start = sums + feature * feature_step;
    return start[end_tile] - start[first_tile];
  }
};

/// Lists of all the level's tiles, one for each order. A ball's last tile is padded with its own
/// rows.
struct Sequences {
  const RowId* rows = nullptr;
  const Moments* sums = nullptr;
  int tiles = 0, features = 0;

  MDLGBC_HOST_DEVICE Sequence of(const LevelBall& ball, int order) const {
    return {rows + Index{order * tiles + ball.first_tile} * tile_size,
            sums + (order * features * tiles + ball.first_tile), tiles};
  }
};

class MomentSums {
 public:
  MomentSums(BumpAllocator& memory, const Capacity& capacity);

  /// By ball, then by feature.
  const Moments* sum_balls(const Device& device, const Rows& rows, const LevelView& level) const;
  Sequences sum_orders(const Device& device, const Rows& rows, const LevelView& level,
                       const RowId* sorted, int orders) const;
  /// The memory of the prefix sums, for any use before the first of those.
  std::span<double> scratch() const;

 private:
  Index prefix_count_;
  Moments *totals_, *prefixes_;
  Index scratch_bytes_;
  std::byte* scratch_;
};

}  // namespace mdlgbc::cuda
