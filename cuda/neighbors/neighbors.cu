#include <algorithm>
#include <bit>

#include "cuda/neighbors/list.cuh"

namespace mdlgbc::cuda {
namespace {

/// So many warps can share a query. They tell each other what they have found after at most so many
/// leaves.
constexpr int most_sharers = 16, most_leaves_alone = 8;

/// One warp's share of the leaves near its block's query.
class NearLeaves {
 public:
  __device__ NearLeaves(const TreeView& tree, QueryPoint point, std::int32_t own, int by_leaf)
      : tree_(tree),
        point_(point),
        own_(own),
        walk_(tree, stack(), own, warp_in_block(), sharers(), min(by_leaf, sharers())),
        scan_(tree.levels > 0 ? LeafBounds() : point.leaves) {}

  /// Examines up to so many more leaves, and stops at one with a negative that is nearer than
  /// `last`. Returns the lane's, if it has such a one.
  __device__ Neighbor find_nearer(Neighbor last, int leaves) {
    const float limit = screening_limit(last.distance2, tree_.features);
    for (; leaves > 0 && !has_ended; --leaves) {
      const int leaf = tree_.levels > 0 ? walk_.next(limit, point_) : scan_.next(limit);
      has_ended = leaf < 0;
      if (has_ended) break;
      const Neighbor found = examine(tree_, leaf, point_, own_, limit);
      if (__any_sync(all_lanes, found < last)) return found < last ? found : Neighbor();
    }
    return {};
  }
  __device__ static int sharers() { return blockDim.x / warp_size; }

  bool has_ended = false;

 private:
  __device__ static WalkStack& stack() {
    extern __shared__ WalkStack stacks[];
    return stacks[warp_in_block()];
  }

  const TreeView& tree_;
  QueryPoint point_;
  std::int32_t own_;
  BoxWalk walk_;
  LeafScan scan_;
};

Block block_of(int sharers) { return {sharers * warp_size, sharers * sizeof(WalkStack)}; }

/// A block owns a query. A glance ends as soon as a few leaves in turn bring nothing nearer.
__global__ void __launch_bounds__(most_sharers* warp_size, 2)
    nearest_to_centers(TreeView tree, GapQueries queries, QuerySlice slice, bool only_glances) {
  __shared__ cub::Uninitialized<Neighbor> by_warp[most_sharers];
  const int query = slice.first + blockIdx.x;
  if (query >= *queries.count || queries.labels[query] == GapQueries::withdrawn) return;
  // Field by field, since nothing has written the padding.
  Neighbor nearest{queries.nearest[query].distance2, queries.nearest[query].row};
  NearLeaves leaves(tree, slice.point(tree, query), queries.labels[query], 1);
  while (__syncthreads_or(!leaves.has_ended) && nearest.distance2 > 0) {
    const Neighbor found = leaves.find_nearer(nearest, most_leaves_alone);
    if (!__syncthreads_or(found.row != no_row)) {
      if (only_glances) break;
      continue;
    }
    nearest = warp_min(smaller(nearest, found));
    if (leaves.sharers() == 1) continue;
    if (lane() == 0) by_warp[warp_in_block()].Alias() = nearest;
    __syncthreads();
    nearest = warp_min(by_warp[lane() & (leaves.sharers() - 1)].Alias());
  }
  if (threadIdx.x == 0) queries.nearest[query] = nearest;
}

/// A block owns a ball. It lists the negatives that beat the k-th nearest so far, and prunes the
/// list whenever it has grown to twice k. It goes on from what earlier ranges of leaves left.
__global__ void __launch_bounds__(most_sharers* warp_size, 2)
    nearest_negatives(TreeView tree, LevelView level, QuerySlice slice, ListState* states,
                      Neighbor* neighbors) {
  __shared__ int listed;
  const int query = slice.first + blockIdx.x;
  const LevelBall& ball = level.balls[query];
  const int wanted = ball.negatives_wanted, room = ball.neighbor_room();
  if (wanted == 0 || (tree.levels == 0 && states[query].is_settled)) return;
  // The nearest lie in neighbouring leaves, so four warps share each group of those.
  NearLeaves leaves(tree, slice.point(tree, query), ball.label, 4);
  Neighbor *list = neighbors + ball.first_neighbor, last, found;
  int count = slice.leaves.first == 0 ? 0 : states[query].count;
  for (bool goes_on = true, is_pruned = false;;) {
    // The first pruning comes early, to set a limit. The last one drops whatever is over k.
    const int again_at = goes_on ? 2 * wanted : wanted + 1;
    if (count >= (is_pruned ? again_at : wanted)) {
      last = keep_nearest(list, count, wanted);
      count = wanted;
      is_pruned = true;
    }
    if (!goes_on) break;
    // What found no room in the list tries again first.
    if (!__any_sync(all_lanes, found < last)) found = leaves.find_nearer(last, most_leaves_alone);
    if (threadIdx.x == 0) listed = count;
    __syncthreads();
    if (const int place = found < last ? atomicAdd(&listed, 1) : room; place < room) {
      list[place] = found;
      found = {};
    }
    __syncthreads();
    count = min(listed, room);
    goes_on = __syncthreads_or(!leaves.has_ended || found < last);
  }
  if (threadIdx.x == 0) states[query].count = count;
}

}  // namespace

Neighbors::Neighbors(BumpAllocator& memory, const Capacity& capacity)
    : tree_(memory, capacity),
      queries_{Centers(memory, 2 * capacity.evaluations * capacity.features),
               memory.take<std::int32_t>(2 * capacity.evaluations),
               memory.take<Neighbor>(2 * capacity.evaluations), memory.take<int>(1),
               2 * capacity.evaluations},
      product_(memory, capacity, tree_.view(), queries_.capacity),
      open_(memory.take<int>(tree_.view().levels > 0 ? 0 : 1 + capacity.rows)),
      lists_(memory.take<ListState>(capacity.balls)),
      limit_(capacity.launch),
      has_long_searches_(tree_.view().levels > 0 &&
                         smaller(tree_.view().leaf_count, 1 << capacity.features) >=
                             capacity.long_search_leaves) {}

void Neighbors::build(const Device& device, const Rows& rows, const Sorter& sorter) const {
  tree_.build(device, rows, sorter);
  if (tree_.view().levels == 0) product_.build(device, rows, tree_.view());
}

ItemCost Neighbors::query_cost() const {
  const TreeView& tree = tree_.view();
  if (tree.levels == 0) return {1, warp_size, product_.queries_at_once()};
  // Even far from all rows, boxes leave a query a few tenths of them at most.
  return {tree.place(tree.leaf_count, 0) * steps::integer_term / 4, warp_size};
}

template <typename Launch>
void Neighbors::for_each_slice(const Device& device, Index queries, Monitor& monitor,
                               const Launch& launch) const {
  const TreeView& tree = tree_.view();
  in_slices(device, monitor, limit_, queries, query_cost(), [&](Index first, Index count) {
    const float* bounds =
        tree.levels > 0 ? nullptr : product_.bound_leaves(device, tree, queries_, first, count);
    const auto run_range = [&](Index first_leaf, Index leaf_count) {
      const LeafBounds range{bounds, static_cast<int>(first_leaf),
                             static_cast<int>(first_leaf + leaf_count)};
      launch(count, QuerySlice{queries_.points, range, static_cast<int>(first),
                               static_cast<int>(first + count)});
    };
    if (tree.levels > 0) return run_range(0, tree.leaf_count);
    // One warp goes through a query's leaves, and where distances tie it may need all of them.
    in_slices(device, monitor, limit_, tree.leaf_count,
              {tree.features * steps::lone_warp_term, ItemCost::fills_any_card}, run_range);
  });
}

/// The warps for each of so many queries: what fills the card, or more where one long search might
/// keep all others waiting.
int Neighbors::query_sharers(const Device& device, Index queries) const {
  if (tree_.view().levels == 0) return 1;
  const Index filling = Index{device.multiprocessors()} * filling_warps / queries,
              sharers =
                  has_long_searches_ ? most_sharers : std::clamp<Index>(filling, 1, most_sharers);
  return static_cast<int>(std::bit_floor<std::uint64_t>(sharers));
}

void Neighbors::answer_queries(const Device& device, Index most, Monitor& monitor,
                               Effort effort) const {
  // There are mostly far fewer queries than could be. That is worth a wait if it may save slices.
  const Index queries = most > first_slice(device, limit_, query_cost())
                            ? device.download(queries_.count, 1)[0]
                            : most;
  for_each_slice(device, queries, monitor, [&](Index count, const QuerySlice& slice) {
    launch(device, "finding the centres' gaps", nearest_to_centers, count,
           block_of(effort == Effort::glance ? 1 : query_sharers(device, count)), tree_.view(),
           queries_, slice, effort == Effort::glance);
  });
}

void Neighbors::find_nearest_negatives(const Device& device, const Rows& rows,
                                       const LevelView& level, Neighbor* neighbors,
                                       Monitor& monitor) const {
  for_each_slice(device, level.count, monitor, [&](Index count, const QuerySlice& slice) {
    if (tree_.view().levels == 0 && slice.leaves.first == 0)
      shortlist(device, rows, tree_.view(), level, slice, lists_, neighbors);
    launch(device, "finding the k nearest negatives", nearest_negatives, count,
           block_of(query_sharers(device, count)), tree_.view(), level, slice, lists_, neighbors);
  });
}

}  // namespace mdlgbc::cuda
