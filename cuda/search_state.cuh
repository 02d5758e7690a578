// The state of the search along one order of one ball, and the threads that carry it on.
#pragma once

#include "core/bounds.hpp"
#include "cuda/cut_search.hpp"
#include "cuda/neighbor_search.cuh"

namespace mdlgbc::cuda {

/// What the bounds sum over a child's rows.
struct SideSums {
  double gaps2 = 0;
  TangentSums tangent;

  __device__ SideSums operator+(const SideSums& b) const {
    return {gaps2 + b.gaps2, tangent + b.tangent};
  }
};

/// Tile t stands for the cuts from 32 t to 32 t + 31.
struct TileState {
  /// Side 0 over the rows before the tile, and side 1 over those after it. Between a sweep and the
  /// scan that follows, both are over the tile's own rows.
  SideSums outside[2];
  double bound;   ///< On every live cut.
  unsigned live;  ///< The cuts neither evaluated nor ruled out.
};

/// Slot 0 keeps its first witness; the others take turns to hold the latest.
inline constexpr int witness_slots = 3;

/// One child of the cut under evaluation, and the witnesses for all children on its side.
struct Side {
  double log_variance_sum;
  Word radius2;   ///< The bits of a double, which sort as it does.
  Word farthest;  ///< Tagged with its position in the order.
  Word center_gap2;
  WideSum safety;
  int members[witness_slots];  ///< Positions in the order.
  RowId negatives[witness_slots];
};

struct Search {
  Sequence sequence;
  OrderTerms terms;
  TileState* tiles;
  Centers centers;  ///< Of both children.
  Word* ball_best;  ///< The shortest length in any of the ball's orders, as ordered bits.
  BestCut* best;    ///< In this order.
  Word pick;        ///< The lowest bound of this round, tagged with its cut.
  Side sides[2];
  int size, tile_count, order, label;
  int cut;  ///< Under evaluation; 0 before the first.
  int evaluations;
  bool active;

  __device__ int child_size(int side) const { return side == 0 ? cut : size - cut; }
  __device__ double radius2(int side) const { return from_bits<double>(sides[side].radius2); }
  /// Other warps may lower it at any time. An old value only prunes less.
  __device__ double length_to_beat() const {
    return from_ordered_bits(*static_cast<volatile Word*>(ball_best));
  }
};

/// The warps that share one search: a single one, or a whole block.
template <int warps>
struct Team {
  static constexpr int size = warps;
  __device__ static int warp() { return warps == 1 ? 0 : warp_in_block(); }
  __device__ static int thread() { return warp() * warp_size + lane(); }
  __device__ static void sync() { warps == 1 ? __syncwarp() : __syncthreads(); }
};

/// Every `step`-th tile from `first` up to `end`: one warp's share of a pass over the rows.
struct TileRange {
  int first, end, step;
};

template <typename TeamType>
__device__ TileRange share_of(const Search& search) {
  return {TeamType::warp(), search.tile_count, TeamType::size};
}

}  // namespace mdlgbc::cuda
