// Lists of a ball's nearest negatives: the parts that neighbors.cu and shortlists.cu both use.
#pragma once

#include "cuda/neighbors/neighbors.hpp"
#include "cuda/neighbors/search.cuh"

namespace mdlgbc::cuda {

/// The queries from `first` up to `end`, and if there are no boxes, a range of leaves.
struct QuerySlice {
  Centers points;
  LeafBounds leaves;  ///< Of the first query.
  int first, end;

  __device__ QueryPoint point(const TreeView& tree, int query) const {
    const Index place = Index{query} * tree.features;
    return {points.exact + place,
            points.rounded + place,
            {leaves.bounds + Index{query - first} * tree.leaf_count, leaves.first, leaves.end}};
  }
};

/// A block moves the `wanted` nearest of a list to its front, by quickselect, and returns the last
/// of them.
__device__ inline Neighbor keep_nearest(Neighbor* list, int count, int wanted) {
  // How many items are up to the pivot, and lots for the next pivot on each side of it.
  struct Tally {
    unsigned rank, below, above;
  };
  __shared__ Tally shared;
  __syncthreads();
  Neighbor low{-1}, high, pivot = list[count / 2];
  for (;;) {
    Tally own{0, ~0U, ~0U};
    if (threadIdx.x == 0) shared = own;
    for (int i = threadIdx.x; i < count; i += blockDim.x) {
      const Neighbor item = list[i];
      const unsigned lot = (item.row * 0x9E3779B9U & 0x7FFE0000U) | i;
      if (!(pivot < item)) ++own.rank;
      if (low < item && item < pivot) own.below = min(own.below, lot);
      if (pivot < item && item < high) own.above = min(own.above, lot);
    }
    if (warp_in_block() * warp_size < count)
      own = {warp_sum(own.rank), warp_min(own.below), warp_min(own.above)};
    __syncthreads();
    if (lane() == 0 && threadIdx.x < count) {
      atomicAdd(&shared.rank, own.rank);
      atomicMin(&shared.below, own.below);
      atomicMin(&shared.above, own.above);
    }
    __syncthreads();
    const Tally all = shared;
    __syncthreads();
    if (all.rank == wanted) break;
    (all.rank < wanted ? low : high) = pivot;
    // A list holds under 2^17 items, as k_B is at most the root of 2^31.
    pivot = list[(all.rank < wanted ? all.above : all.below) & 0x1FFFF];
  }
  for (int first = 0; first < count; first += blockDim.x) {
    const Neighbor item = first + threadIdx.x < count ? list[first + threadIdx.x] : Neighbor();
    __syncthreads();
    if (!(pivot < item)) list[wanted - atomicSub(&shared.rank, 1)] = item;
  }
  __syncthreads();
  return pivot;
}

/// Begins the slice's lists, and settles all but those with many ties or hundreds of negatives.
void shortlist(const Device& device, const Rows& rows, const TreeView& tree, const LevelView& level,
               const QuerySlice& slice, ListState* states, Neighbor* neighbors);

}  // namespace mdlgbc::cuda
