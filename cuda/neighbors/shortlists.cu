// A ball's nearest negatives where there are no boxes. They lie in about as many leaves as there
// are of them, so a block screens those leaves side by side, and measures only the few that pass.
#include "cuda/neighbors/list.cuh"

namespace mdlgbc::cuda {
namespace {

constexpr int list_threads = 512, list_warps = list_threads / warp_size;
/// Where more leaves are near than this, or than so many for each place in the list, the block
/// gives up. That takes many ties.
constexpr int most_near_leaves = 2 * list_threads, leaves_per_place = 4;

/// Just above the `rank`-th least of the threads' values, but finite. None may be negative.
__device__ float ranked_in_block(float value, int rank) {
  constexpr unsigned least_bit = 1U << 11;
  unsigned found = ~0U >> 1;
  for (unsigned bit = 1U << 30; bit >= least_bit; bit /= 2)
    found ^= __syncthreads_count(__float_as_uint(value) <= (found ^ bit)) >= rank ? bit : 0;
  return __uint_as_float(min(found, __float_as_uint(FLT_MAX)));
}

/// Calls `visit(row, screened)` for each negative of the leaves within `limit`, on the lane that
/// owns its entry. Returns false if there were too many leaves to visit all.
template <typename Visit>
__device__ bool screen_near_leaves(const TreeView& tree, QueryPoint point, const LevelBall& ball,
                                   float limit, const Visit& visit) {
  __shared__ int near[most_near_leaves], found;
  if (threadIdx.x == 0) found = 0;
  __syncthreads();
  for (int leaf = threadIdx.x; leaf < tree.leaf_count; leaf += list_threads) {
    if (point.leaves.bounds[leaf] > limit) continue;
    if (const int place = atomicAdd(&found, 1); place < most_near_leaves) near[place] = leaf;
  }
  __syncthreads();
  const int count = found, own = ball.label;
  const bool are_few = count <= min(most_near_leaves, leaves_per_place * ball.neighbor_room());
  for (int i = warp_in_block(); i < count && are_few; i += list_warps) {
    const ScreenedEntry entry = screen_entry(tree, near[i], point, own);
    if (entry.is_negative) visit(entry.row, entry.screened);
  }
  __syncthreads();
  return are_few;
}

/// At least k_B negatives are nearer than any that this limit screens out.
__device__ float limit_for(const TreeView& tree, QueryPoint point, const LevelBall& ball) {
  const int wanted = ball.negatives_wanted;
  float lowest = INFINITY, nearest = INFINITY;
  for (int leaf = threadIdx.x; leaf < tree.leaf_count; leaf += list_threads)
    lowest = fminf(lowest, point.leaves.bounds[leaf]);
  screen_near_leaves(tree, point, ball, ranked_in_block(lowest, wanted),
                     [&](RowId, float screened) { nearest = fminf(nearest, screened); });
  return fminf(screening_limit_around(ranked_in_block(nearest, wanted), tree.features), FLT_MAX);
}

/// A block owns a ball.
__global__ void __launch_bounds__(list_threads, 1)
    shortlist_negatives(Rows rows, TreeView tree, LevelView level, QuerySlice slice,
                        ListState* states, Neighbor* neighbors) {
  __shared__ int listed;
  const int query = slice.first + blockIdx.x;
  const LevelBall& ball = level.balls[query];
  const int wanted = ball.negatives_wanted, room = ball.neighbor_room();
  const QueryPoint point = slice.point(tree, query);
  Neighbor* list = neighbors + ball.first_neighbor;
  if (threadIdx.x == 0) {
    listed = 0;
    states[query] = {};
  }
  if (wanted == 0 || wanted > list_threads) return;
  const float limit = limit_for(tree, point, ball);
  const bool saw_all = screen_near_leaves(tree, point, ball, limit, [&](RowId row, float screened) {
    if (screened > limit) return;
    if (const int place = atomicAdd(&listed, 1); place < room) list[place].row = row;
  });
  const int count = listed;
  if (!saw_all || count > room) return;
  for (int i = threadIdx.x; i < count; i += list_threads)
    list[i].distance2 = squared_distance(rows[list[i].row], point.exact, tree.features);
  if (count > wanted) keep_nearest(list, count, wanted);
  if (threadIdx.x == 0) states[query].is_settled = true;
}

}  // namespace

void shortlist(const Device& device, const Rows& rows, const TreeView& tree, const LevelView& level,
               const QuerySlice& slice, ListState* states, Neighbor* neighbors) {
  launch(device, "shortlisting negatives", shortlist_negatives, slice.end - slice.first,
         list_threads, rows, tree, level, slice, states, neighbors);
}

}  // namespace mdlgbc::cuda
