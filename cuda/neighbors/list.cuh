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

/// Moves the `wanted` nearest of a list to its front, by quickselect, and returns the last of them.
__device__ inline Neighbor keep_nearest(Neighbor* list, int& count, int wanted) {
  __syncwarp();
  Neighbor low{-1}, high, pivot = list[count / 2];
  for (;;) {
    // Counts up to the pivot, and picks the next pivot on each side of it.
    int rank = 0;
    unsigned below = ~0U, above = ~0U;
    for (int i = lane(); i < count; i += warp_size) {
      const Neighbor item = list[i];
      const unsigned lot = (item.row * 0x9E3779B9U & 0x7FFE0000U) | i;
      if (!(pivot < item)) ++rank;
      if (low < item && item < pivot) below = min(below, lot);
      if (pivot < item && item < high) above = min(above, lot);
    }
    rank = warp_sum(rank);
    if (rank == wanted) break;
    (rank < wanted ? low : high) = pivot;
    // A list holds under 2^17 items, as k_B is at most the root of 2^31.
    pivot = list[warp_min(rank < wanted ? above : below) & 0x1FFFF];
  }
  int kept = 0;
  for (int first = 0; first < count; first += warp_size) {
    const Neighbor item = first + lane() < count ? list[first + lane()] : Neighbor();
    const bool keep = !(pivot < item);
    const int place = warp_append(keep, kept);
    __syncwarp();
    if (keep) list[place] = item;
  }
  __syncwarp();
  count = wanted;
  return pivot;
}

/// Begins the slice's lists, and settles all but those with many ties or hundreds of negatives.
void shortlist(const Device& device, const Rows& rows, const TreeView& tree, const LevelView& level,
               const QuerySlice& slice, ListState* states, Neighbor* neighbors);

}  // namespace mdlgbc::cuda
