#include "cuda/neighbor_search.cuh"
#include "cuda/neighbors.hpp"

namespace mdlgbc::cuda {
namespace {

/// The features of a leaf that pass through shared memory at a time.
constexpr int staged_features = 16;

struct alignas(16) StagedLeaf {
  Coordinate values[staged_features][tile_size];
};

/// The screened squared distances from this lane's query to each entry of a leaf.
__device__ void screen_leaf(const TreeView& tree, int leaf, const Coordinate* query,
                            StagedLeaf& staged, float (&distances)[tile_size]) {
  const Coordinate* values = tree.leaves + tree.place(leaf, lane());
  for (int first = 0; first < tree.features; first += staged_features) {
    const int count = smaller<Index>(staged_features, tree.features - first);
    __syncwarp();
    for (int j = 0; j < count; ++j) staged.values[j][lane()] = values[(first + j) * tile_size];
    __syncwarp();
#pragma unroll 1
    for (int j = 0; j < count; ++j) {
      const Coordinate x = query[(first + j) * tile_size];
#pragma unroll
      for (int i = 0; i < tile_size; ++i)
        distances[i] = add_square(distances[i], difference(staged.values[j][i], x));
    }
  }
}

/// A warp owns a leaf and walks the tree with that leaf's box. A lane owns one of its rows.
__global__ void __launch_bounds__(block_threads)
    row_gaps(TreeView tree, int first_leaf, int end_leaf, double* gaps2) {
  __shared__ WalkStack stacks[block_warps];
  __shared__ StagedLeaf staged[block_warps];
  const int own_leaf = first_leaf + static_cast<int>(warp_in_grid());
  if (own_leaf >= end_leaf) return;
  const Index entry = Index{own_leaf} * tile_size + lane(),
              box = tree.place(own_leaf / tile_size, own_leaf % tile_size);
  const Coordinate* query = tree.leaves + tree.place(own_leaf, lane());
  const std::int32_t own = tree.labels[entry], shared_label = tree.node_labels[own_leaf];
  double gap2 = infinity;
  float limit = own == TreeView::empty ? -1 : INFINITY, warp_limit = INFINITY;

  const auto leaf_span = [&](int j) {
    return Span{tree.least[box + j * tile_size], tree.greatest[box + j * tile_size]};
  };
  const auto row_span = [&](int j) { return Span{query[j * tile_size], query[j * tile_size]}; };
  walk(tree, stacks[warp_in_block()],
       shared_label == TreeView::mixed ? TreeView::empty : shared_label, warp_limit, leaf_span,
       [&](int leaf) {
         const bool wanted =
             tree.node_labels[leaf] != own &&
             box_distance(tree, leaf / tile_size, leaf % tile_size, row_span) <= limit;
         if (!__any_sync(all_lanes, wanted)) return warp_limit;
         float distances[tile_size] = {};
         screen_leaf(tree, leaf, query, staged[warp_in_block()], distances);
         const std::int32_t lane_label = tree.labels[Index{leaf} * tile_size + lane()];
         float least = INFINITY;
#pragma unroll
         for (int i = 0; i < tile_size; ++i) {
           const std::int32_t label = __shfl_sync(all_lanes, lane_label, i);
           if (label == own || label == TreeView::empty)
             distances[i] = NAN;  // Fails every comparison.
           least = fminf(least, distances[i]);
         }
         if (least <= limit && least < INFINITY) {
           limit = fminf(limit, screening_limit_from(least, tree.features));
           unsigned passed = 0;
#pragma unroll
           for (int i = 0; i < tile_size; ++i) passed |= distances[i] <= limit ? 1U << i : 0;
           for (; passed != 0 && gap2 > 0; passed &= passed - 1) {
             gap2 =
                 smaller(gap2, squared_distance(tree.leaves + tree.place(leaf, __ffs(passed) - 1),
                                                query, tree.features, tile_size, tile_size));
           }
           if (gap2 == 0) limit = -1;
         }
         return warp_limit = warp_max(limit);
       });
  if (own != TreeView::empty) gaps2[tree.rows[entry]] = gap2;
}

/// Moves the `wanted` nearest of a list to its front, by quickselect, and returns the last of them.
__device__ Neighbor keep_nearest(Neighbor* list, int& count, int wanted) {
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
  count = wanted;
  return pivot;
}

/// A warp owns a ball. It lists the negatives that beat the k-th nearest so far, and prunes the
/// list whenever it has grown to twice k.
__global__ void __launch_bounds__(block_threads)
    nearest_negatives(TreeView tree, LevelView level, Centers centers, Neighbor* neighbors) {
  __shared__ WalkStack stacks[block_warps];
  if (warp_in_grid() >= level.count) return;
  const LevelBall& ball = level.balls[warp_in_grid()];
  const int wanted = ball.negatives_wanted();
  if (wanted == 0) return;
  const QueryPoint point{centers.exact + warp_in_grid() * tree.features,
                         centers.rounded + warp_in_grid() * tree.features};
  Neighbor* list = neighbors + ball.first_neighbor;
  Neighbor last;
  int count = 0;
  float limit = INFINITY;
  walk(tree, stacks[warp_in_block()], ball.label, limit, point, [&](int leaf) {
    const Neighbor found = examine(tree, leaf, point, ball.label, limit);
    const int place = warp_append(found < last, count);
    if (found < last) list[place] = found;
    if (count >= 2 * wanted) {
      last = keep_nearest(list, count, wanted);
      limit = screening_limit(last.distance2, tree.features);
    }
    return limit;
  });
  if (count > wanted) keep_nearest(list, count, wanted);
}

}  // namespace

void find_row_gaps(const Device& device, const Rows& rows, const TreeView& tree, double* gaps2,
                   Monitor& monitor) {
  const Index batch = round_up(1 + launch_terms / (rows.count * rows.features), tile_size);
  for (Index first = 0; first < rows.count; first += batch) {
    const Index count = smaller(batch, rows.count - first), leaves = ceil_div(count, tile_size);
    launch_warps(device, "finding nearest negatives", row_gaps, leaves, tree, first / tile_size,
                 first / tile_size + leaves, gaps2);
    device.synchronize();
    monitor.advance(count);
  }
}

void find_nearest_negatives(const Device& device, const TreeView& tree, const LevelView& level,
                            Centers centers, Neighbor* neighbors) {
  launch_warps(device, "finding the k nearest negatives", nearest_negatives, level.count, tree,
               level, centers, neighbors);
}

}  // namespace mdlgbc::cuda
