// A warp's way through the leaves near a point, nearest first.
#pragma once

#include <cfloat>

#include "core/method/screening.hpp"
#include "cuda/neighbors/tree.hpp"
#include "cuda/runtime/kernel.cuh"

namespace mdlgbc::cuda {

/// One warp's shared memory for a walk: at each level, the distances of the boxes still to visit.
struct WalkStack {
  unsigned pending[TreeView::max_levels][warp_size];
};

// A difference of 2^31 wraps to -2^31. Its square is still right, and a box only seems nearer.
__device__ inline std::int32_t difference(Coordinate a, Coordinate b) {
  return static_cast<std::int32_t>(a - b);
}

__device__ inline float add_square(float sum, std::int32_t x) {
  return fmaf(static_cast<float>(x), static_cast<float>(x), sum);
}

struct Span {
  Coordinate least, greatest;
};

/// The screened squared distance between a node's box and the query, whose span `query(j)` gives.
template <typename Query>
__device__ float box_distance(const TreeView& tree, int group, int child, const Query& query) {
  const Index place = tree.place(group, child);
  float sum = 0;
#pragma unroll 4
  for (int j = 0; j < tree.features; ++j) {
    const Span span = query(j);
    sum = add_square(sum, max(max(difference(tree.least[place + j * tile_size], span.greatest),
                                  difference(span.least, tree.greatest[place + j * tile_size])),
                              0));
  }
  return sum;
}

/// A walk through the leaves that hold a class other than `own`. All lanes must pass it the same
/// values. Several warps can share one: each then enters only some nodes of the lowest two levels.
class BoxWalk {
 public:
  /// For warp `sharer` of `sharers`. `by_leaf` of them enter the same groups of leaves. Both counts
  /// are powers of two.
  __device__ BoxWalk(const TreeView& tree, WalkStack& stack, std::int32_t own, int sharer = 0,
                     int sharers = 1, int by_leaf = 1)
      : tree_(tree), stack_(stack), own_(own), level_(tree.levels - 1) {
    if (tree.levels == 1) by_leaf = sharers;
    const int others = (lane() ^ sharer) & (by_leaf - 1),
              others_above = (lane() ^ sharer >> (__ffs(by_leaf) - 1)) & (sharers / by_leaf - 1);
    skipped_levels_ = (others != 0 ? 1 : 0) | (others_above != 0 ? 2 : 0);
  }

  /// The next leaf within `limit`, or -1.
  template <typename Query>
  __device__ int next(float limit, const Query& query) {
    constexpr unsigned done = ~0U, lane_bits = warp_size - 1;
    while (level_ < tree_.levels) {
      unsigned& pending = stack_.pending[level_][lane()];
      if (is_entering_) {
        const int nodes = tree_.first_group(level_) + group_;
        const std::int32_t label = tree_.node_labels[nodes * tile_size + lane()];
        const float distance = box_distance(tree_, nodes, lane(), query);
        // The lane takes the distance's lowest bits, and is masked off again before any comparison.
        pending = label == own_ || label == TreeView::empty || (skipped_levels_ >> level_ & 1) != 0
                      ? done
                      : (__float_as_uint(distance) & ~lane_bits) | lane();
      }
      const unsigned nearest = warp_min(pending);
      is_entering_ = false;
      if (nearest == done || __uint_as_float(nearest & ~lane_bits) > limit) {
        ++level_;
        group_ /= tile_size;
        continue;
      }
      if (pending == nearest) pending = done;
      const int child = group_ * tile_size + static_cast<int>(nearest & lane_bits);
      if (level_ == 0) return child;
      --level_;
      group_ = child;
      is_entering_ = true;
    }
    return -1;
  }

 private:
  const TreeView& tree_;
  WalkStack& stack_;
  std::int32_t own_;
  int level_, group_ = 0;
  int skipped_levels_;  ///< A bit for each level at which the lane's nodes are another warp's.
  bool is_entering_ = true;
};

/// Lower bounds on a query's distances to the leaves from `first` up to `end`.
struct LeafBounds {
  const float* bounds;  ///< Of all leaves.
  int first, end;
};

/// The same without boxes, from a lower bound for each leaf that is infinite if it has no negative.
/// A lane keeps the nearest of every 32nd leaf, and all lanes help to replace one that is taken.
class LeafScan {
 public:
  __device__ explicit LeafScan(LeafBounds leaves)
      : leaves_(leaves), own_(least(lane(), warp_size, 0)) {}

  __device__ int next(float limit) {
    const Word nearest = warp_min(own_);
    if (!(tagged_value(nearest) <= fminf(limit, FLT_MAX))) return -1;
    const auto leaf = static_cast<int>(nearest);
    const Word after = warp_min(least((leaf - leaves_.first) % warp_size + lane() * warp_size,
                                      warp_size * warp_size, nearest));
    if (own_ == nearest) own_ = after;
    return leaf;
  }

 private:
  __device__ Word least(int first, int step, Word above) const {
    Word found = no_tag;
#pragma unroll 4
    for (int leaf = leaves_.first + first; leaf < leaves_.end; leaf += step) {
      const Word entry = tagged(leaves_.bounds[leaf], leaf);
      if (entry > above) found = smaller(found, entry);
    }
    return found;
  }

  LeafBounds leaves_;
  Word own_;
};

/// A point of a query, beside its nearest grid point.
struct QueryPoint {
  const double* exact;
  const Coordinate* rounded;
  LeafBounds leaves;  ///< Where the tree has no boxes.

  __device__ Span operator()(int j) const { return {rounded[j], rounded[j]}; }
};

/// `squared_distance` to one entry, with the lanes sharing out the terms.
__device__ inline double warp_distance2(const TreeView& tree, int leaf, int entry,
                                        const double* point) {
  const Coordinate* values = tree.leaves + tree.place(leaf, entry);
  return warp_sum_in_order(tree.features, [&](int j) {
    return square(real_difference(values[j * tile_size], point[j]));
  });
}

struct ScreenedEntry {
  RowId row;
  bool is_negative;
  float screened;
};

/// The lane's entry of a leaf.
__device__ inline ScreenedEntry screen_entry(const TreeView& tree, int leaf, QueryPoint point,
                                             std::int32_t own) {
  const Index entry = Index{leaf} * tile_size + lane();
  const std::int32_t label = tree.labels[entry];
  const RowId row = tree.rows[entry];
  const Coordinate* values = tree.leaves + tree.place(leaf, lane());
  float screened = 0;
#pragma unroll 8
  for (int j = 0; j < tree.features; ++j)
    screened = add_square(screened, difference(values[j * tile_size], point.rounded[j]));
  return {row, tree.labeling.are_negatives(label, own), screened};
}

/// That entry, if it is a negative that passes the screen; else no neighbour.
__device__ inline Neighbor examine(const TreeView& tree, int leaf, QueryPoint point,
                                   std::int32_t own, float limit) {
  const auto [row, is_negative, screened] = screen_entry(tree, leaf, point, own);
  const Coordinate* values = tree.leaves + tree.place(leaf, lane());
  const bool passes = is_negative && screened <= limit;
  unsigned passed = __ballot_sync(all_lanes, passes);
  Neighbor found;
  // An FP64 instruction costs the same for one lane as for all, so a few long rows go one by one.
  if (tree.features < warp_size || __popc(passed) > 3) {
    if (passes) found = {squared_distance(values, point.exact, tree.features, tile_size), row};
    return found;
  }
  for (; passed != 0; passed &= passed - 1) {
    const double distance2 = warp_distance2(tree, leaf, __ffs(passed) - 1, point.exact);
    if (lane() == __ffs(passed) - 1) found = {distance2, row};
  }
  return found;
}

}  // namespace mdlgbc::cuda
