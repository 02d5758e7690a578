// The small steps that several kernels of the cut search share.
#pragma once

#include "cuda/grow/search_state.hpp"
#include "cuda/runtime/kernel.cuh"

namespace mdlgbc::cuda {

/// The warps that share out the features of one tile or one evaluation: a block's, or just one.
__host__ __device__ inline int sharing_warps(int features) {
  return features > most_unshared_features ? block_warps : 1;
}

__device__ inline void synchronize_sharers(int sharers) {
  if (sharers > 1) {
    __syncthreads();
  } else {
    __syncwarp();
  }
}

__device__ inline int sweeps_of(const LevelBall& ball, int features) {
  return (ball.tiles() - 1) / sweep_tiles(features) + 1;
}

__device__ inline float tangent_radius2(double radius2) {
  return effective_radius2<float>(static_cast<float>(radius2));
}

/// A warp sums a tile's rows at both sides' radii: even lanes pass that of side 0, and odd lanes
/// that of side 1. A lane without a row passes a gap of 0.
__device__ inline void sum_tangents(float gap2, float radius2, TileState& state) {
  Tangent<float> sums;
  sums.add(gap2, radius2);
  sums.add(from_lane(gap2, lane() ^ 1), radius2);
  sums = warp_reduce<2>(sums, [](Tangent<float> a, Tangent<float> b) { return a + b; });
  if (lane() < 2) state.outside[lane()] = sums;
}

__device__ inline BallMeasure child_measure(const SearchData& data, int index, int side) {
  const Evaluation& evaluation = data.evaluations[index];
  const LevelBall& ball = data.level.balls[evaluation.owner];
  const EvaluatedChild& child = evaluation.children[side];
  BallMeasure measure{side == 0 ? evaluation.cut : ball.size - evaluation.cut,
                      child.log_variance_sum, from_bits<double>(child.radius2)};
  if (ball.terms.negatives == 0) return measure;
  measure.mean_safety = mean_fraction(measure.size, child.safety);
  measure.center_gap2 = data.queries.nearest[2 * index + side].distance2;
  return measure;
}

}  // namespace mdlgbc::cuda
