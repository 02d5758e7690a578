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

/// Calls `visit(leaf)` for each leaf within `limit` that holds a class other than `own`. Each call
/// returns the new limit. All lanes must pass, and return, the same values.
template <typename Query, typename Visit>
__device__ void walk(const TreeView& tree, WalkStack& stack, std::int32_t own, float limit,
                     const Query& query, const Visit& visit) {
  constexpr unsigned done = ~0U, lane_bits = warp_size - 1;
  int level = tree.levels - 1, group = 0;
  for (bool entering = true; level < tree.levels;) {
    unsigned& pending = stack.pending[level][lane()];
    if (entering) {
      const int nodes = tree.first_group(level) + group;
      const std::int32_t label = tree.node_labels[nodes * tile_size + lane()];
      // The lane takes the distance's lowest bits, and is masked off again before any comparison.
      pending =
          label == own || label == TreeView::empty
              ? done
              : (__float_as_uint(box_distance(tree, nodes, lane(), query)) & ~lane_bits) | lane();
    }
    const unsigned nearest = warp_min(pending);
    entering = false;
    if (nearest == done || __uint_as_float(nearest & ~lane_bits) > limit) {
      ++level;
      group /= tile_size;
      continue;
    }
    if (pending == nearest) pending = done;
    const int child = group * tile_size + static_cast<int>(nearest & lane_bits);
    if (level == 0) {
      limit = visit(child);
    } else {
      --level;
      group = child;
      entering = true;
    }
  }
}

/// Lower bounds on a query's distances to the leaves from `first` up to `end`.
struct LeafBounds {
  const float* bounds;  ///< Of all leaves.
  int first, end;
};

/// The same without boxes, from a lower bound for each leaf that is infinite if it has no negative.
/// A lane keeps the nearest of every 32nd leaf, and all lanes help to replace one that is taken.
template <typename Visit>
__device__ void scan_leaves(LeafBounds leaves, float limit, const Visit& visit) {
  const auto least = [&](int first, int step, Word above) {
    Word found = no_tag;
#pragma unroll 4
    for (int leaf = leaves.first + first; leaf < leaves.end; leaf += step) {
      const Word entry = tagged(leaves.bounds[leaf], leaf);
      if (entry > above) found = smaller(found, entry);
    }
    return found;
  };
  for (Word own = least(lane(), warp_size, 0);;) {
    const Word nearest = warp_min(own);
    if (!(tagged_value(nearest) <= fminf(limit, FLT_MAX))) return;
    const auto leaf = static_cast<int>(nearest);
    limit = visit(leaf);
    const Word next = warp_min(least((leaf - leaves.first) % warp_size + lane() * warp_size,
                                     warp_size * warp_size, nearest));
    if (own == nearest) own = next;
  }
}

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

template <typename Visit>
__device__ void visit_near_leaves(const TreeView& tree, WalkStack& stack, QueryPoint point,
                                  std::int32_t own, float limit, const Visit& visit) {
  if (tree.levels > 0) {
    walk(tree, stack, own, limit, point, visit);
  } else {
    scan_leaves(point.leaves, limit, visit);
  }
}

}  // namespace mdlgbc::cuda
