#include "cuda/neighbors/list.cuh"

namespace mdlgbc::cuda {
namespace {

/// A warp owns a query.
__global__ void __launch_bounds__(block_threads, 4)
    nearest_to_centers(TreeView tree, GapQueries queries, QuerySlice slice) {
  __shared__ WalkStack stacks[block_warps];
  const int query = slice.first + warp_in_grid();
  if (query >= smaller(slice.end, *queries.count)) return;
  const std::int32_t own = queries.labels[query];
  const QueryPoint point = slice.point(tree, query);
  Neighbor nearest = queries.nearest[query];
  if (nearest.distance2 == 0) return;
  float limit = screening_limit(nearest.distance2, tree.features);
  visit_near_leaves(tree, stacks[warp_in_block()], point, own, limit, [&](int leaf) {
    const Neighbor found = examine(tree, leaf, point, own, limit);
    if (__any_sync(all_lanes, found < nearest)) {
      nearest = warp_min(found);
      limit = nearest.distance2 > 0 ? screening_limit(nearest.distance2, tree.features) : -1;
    }
    return limit;
  });
  __syncwarp();
  if (lane() == 0) queries.nearest[query] = nearest;
}

/// A warp owns a ball. It lists the negatives that beat the k-th nearest so far, and prunes the
/// list whenever it has grown to twice k. It goes on from what earlier ranges of leaves left.
__global__ void __launch_bounds__(block_threads, 4)
    nearest_negatives(TreeView tree, LevelView level, QuerySlice slice, ListState* states,
                      Neighbor* neighbors) {
  __shared__ WalkStack stacks[block_warps];
  const int query = slice.first + warp_in_grid();
  if (query >= slice.end) return;
  const LevelBall& ball = level.balls[query];
  const int wanted = ball.negatives_wanted, own = ball.label;
  if (wanted == 0 || (tree.levels == 0 && states[query].is_settled)) return;
  const QueryPoint point = slice.point(tree, query);
  Neighbor* list = neighbors + ball.first_neighbor;
  int count = slice.leaves.first == 0 ? 0 : states[query].count;
  Neighbor last = count == wanted ? keep_nearest(list, count, wanted) : Neighbor();
  float limit = screening_limit(last.distance2, tree.features);
  visit_near_leaves(tree, stacks[warp_in_block()], point, own, limit, [&](int leaf) {
    const Neighbor found = examine(tree, leaf, point, own, limit);
    const int place = warp_append(found < last, count);
    if (found < last) list[place] = found;
    if (count >= 2 * wanted) {
      last = keep_nearest(list, count, wanted);
      limit = screening_limit(last.distance2, tree.features);
    }
    return limit;
  });
  if (count > wanted) keep_nearest(list, count, wanted);
  __syncwarp();
  if (lane() == 0) states[query].count = count;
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
      limit_(capacity.launch) {}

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

void Neighbors::answer_queries(const Device& device, Index most, Monitor& monitor) const {
  // There are mostly far fewer queries than could be. That is worth a wait if it may save slices.
  const Index queries = most > first_slice(device, limit_, query_cost())
                            ? device.download(queries_.count, 1)[0]
                            : most;
  for_each_slice(device, queries, monitor, [&](Index count, const QuerySlice& slice) {
    launch_warps(device, "finding the centres' gaps", nearest_to_centers, count, tree_.view(),
                 queries_, slice);
  });
}

void Neighbors::find_nearest_negatives(const Device& device, const Rows& rows,
                                       const LevelView& level, Neighbor* neighbors,
                                       Monitor& monitor) const {
  for_each_slice(device, level.count, monitor, [&](Index count, const QuerySlice& slice) {
    if (tree_.view().levels == 0 && slice.leaves.first == 0)
      shortlist(device, rows, tree_.view(), level, slice, lists_, neighbors);
    launch_warps(device, "finding the k nearest negatives", nearest_negatives, count, tree_.view(),
                 level, slice, lists_, neighbors);
  });
}

}  // namespace mdlgbc::cuda
