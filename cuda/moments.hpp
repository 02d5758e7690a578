// Prefix sums of the moments along sequences of rows, kept at every tile's edge.
#pragma once

#include "cuda/level.hpp"

namespace mdlgbc::cuda {

/// One sequence: its rows and their sums.
struct Sequence {
  const RowId* rows = nullptr;
  const Moments* sums = nullptr;
  Index feature_step = 0;

  /// Over the rows before a tile. The sums run on through all sequences and wrap, but a difference
  /// within one sequence is exact.
  MDLGBC_HOST_DEVICE Moments before(int tile, Index feature) const {
    const Moments* start = sums + feature * feature_step;
    return start[tile] - start[0];
  }
};

struct SummedSequences {
  Sequences sequences;
  const Moments* sums = nullptr;
  Index tiles = 0;

  MDLGBC_HOST_DEVICE Sequence of(const LevelBall& ball, int copy = 0) const {
    return {sequences.of(ball, copy), sums + copy * ball.terms.features * tiles + ball.first_tile,
            tiles};
  }
};

class PrefixMoments {
 public:
  SummedSequences build(const Device& device, const Rows& rows, const LevelView& level,
                        Sequences sequences);

 private:
  DeviceArray<Moments> sums_;
  DeviceArray<std::byte> scratch_;
};

/// The moments of each ball and feature, on the host.
std::vector<Moments> total_moments(const Device& device, const LevelView& level, Index features,
                                   const SummedSequences& summed);

}  // namespace mdlgbc::cuda
