#include "cuda/cut_bounds.cuh"
#include "cuda/cut_evaluation.cuh"
#include "cuda/cut_search.hpp"

namespace mdlgbc::cuda {
namespace {

using Warp = Team<1>;
using Block = Team<large_search_warps>;
constexpr int large_threads = large_search_warps * warp_size;

/// Shared memory for values whose types have constructors.
template <typename T>
using Raw = cub::Uninitialized<T>;

/// All that the searches of a level read and write.
struct SearchData {
  FitData fit;
  LevelView level;
  OrdersView orders;
  TileState* tiles;
  Centers centers;
  Word* ball_best;
  BestCut* order_best;
};

__device__ void describe(Search& search, const LevelBall& ball, Sequence sequence, Centers centers,
                         Index index) {
  const Index offset = index * 2 * ball.terms.features;
  search = {sequence, {ball.terms, ball.size}};
  search.centers = {centers.exact + offset, centers.rounded + offset};
  search.size = ball.size;
  search.tile_count = ball.tiles();
  search.label = ball.label;
}

/// One thread sets up the search of one order.
__device__ void open_search(Search& search, const SearchData& data, Index ball_index, int order) {
  const LevelBall& ball = data.level.balls[ball_index];
  const BallOrders& orders = data.orders.balls[ball_index];
  const Index index = ball_index * order_count + order;
  describe(search, ball, data.orders.of(ball, order), data.centers, index);
  search.terms.selection = orders.set.selection(order, search.terms.whole);
  search.tiles = data.tiles + ball.first_tile * order_count + order * ball.tiles();
  search.ball_best = data.ball_best + ball_index;
  search.best = data.order_best + index;
  search.pick = no_tag;
  search.order = order;
  search.active = orders.set.contains(order);
  for (int side = 0; side < 2; ++side) {
    // A guess at the children's radii gives the first tangents.
    search.sides[side].radius2 = from_bits<Word>(ball.radius2 / 2);
    for (int& member : search.sides[side].members) member = side == 0 ? 0 : search.size - 1;
    // Without negatives no bound uses these, but they are still read.
    for (RowId& negative : search.sides[side].negatives)
      negative = orders.nearest_negative == no_row ? 0 : orders.nearest_negative;
  }
  search.best->candidate = Candidate::staying_whole(ball.single_length);
  if (order == 0) *search.ball_best = ordered_bits(search.best->candidate.length);
}

/// After the radii are known: the exact safety, and new tangents at those radii.
__device__ void sweep_sums(const Rows& rows, Search& search, TileRange range) {
  if (search.cut != 0) sweep_safety(rows, search, range);
  sweep_tangents(rows, search, range);
}

/// A block owns a small ball, and a warp runs one order's search from start to end.
__global__ void __launch_bounds__(order_count* warp_size, 2)
    search_small_balls(SearchData data, Index first_ball) {
  __shared__ Raw<Search> searches[order_count];
  __shared__ WalkStack stacks[order_count];
  Search& search = searches[warp_in_block()].Alias();
  if (lane() == 0) open_search(search, data, first_ball + blockIdx.x, warp_in_block());
  __syncthreads();
  if (!search.active) return;
  const TileRange all = share_of<Warp>(search);
  for (;;) {
    sweep_sums(data.fit.rows, search, all);
    __syncwarp();
    if (search.cut != 0) end_evaluation<Warp>(data.fit.tree, stacks[warp_in_block()], search);
    choose_cut<Warp>(data.fit.rows, search);
    if (!search.active) return;
    begin_evaluation<Warp>(data.fit.rows, search);
    sweep_radii(data.fit.rows, search, all);
    __syncwarp();
  }
}

/// A thread owns one order of one large ball.
__global__ void open_large_searches(SearchData data, Index count, Search* searches) {
  const Index index = thread_in_grid();
  if (index < count) open_search(searches[index], data, index / order_count, index % order_count);
}

/// A block owns one order of one large ball. It ends the last evaluation and begins the next.
__global__ void __launch_bounds__(large_threads)
    advance_large_searches(FitData fit, Search* searches, int round, int* last_busy_round) {
  __shared__ Raw<Search> storage;
  __shared__ WalkStack stacks[large_search_warps];
  Search& search = storage.Alias();
  if (threadIdx.x == 0) search = searches[blockIdx.x];
  __syncthreads();
  if (!search.active) return;
  if (search.cut != 0) end_evaluation<Block>(fit.tree, stacks[warp_in_block()], search);
  choose_cut<Block>(fit.rows, search);
  if (search.active) begin_evaluation<Block>(fit.rows, search);
  if (threadIdx.x != 0) return;
  searches[blockIdx.x] = search;
  if (search.active) atomicMax(last_busy_round, round);
}

/// The grid's passes over the large balls. A warp owns `sweep_tiles` tiles of one order: those of
/// the level from its own multiple of that number on, which may belong to two balls.
template <typename Sweep>
__device__ void sweep_large(const LevelView& large, Search* searches, const Sweep& sweep) {
  const Index first = warp_in_grid() / order_count * sweep_tiles,
              end = smaller(first + sweep_tiles, large.tiles);
  for (Index tile = first; tile < end;) {
    const Index owner = large.tile_owners[tile], ball_start = large.balls[owner].first_tile;
    Search& search = searches[owner * order_count + warp_in_grid() % order_count];
    const TileRange range{static_cast<int>(tile - ball_start),
                          static_cast<int>(smaller<Index>(end - ball_start, search.tile_count)), 1};
    if (search.active) sweep(search, range);
    tile = ball_start + range.end;
  }
}

__global__ void sweep_large_radii(Rows rows, LevelView large, Search* searches) {
  sweep_large(large, searches,
              [&](Search& search, TileRange range) { sweep_radii(rows, search, range); });
}

__global__ void sweep_large_sums(Rows rows, LevelView large, Search* searches) {
  sweep_large(large, searches,
              [&](Search& search, TileRange range) { sweep_sums(rows, search, range); });
}

/// The argmin over each ball's orders, and the partition. A warp owns a tile, and a lane a row.
__global__ void apply_winners(SearchData data, BestCut* winners) {
  if (warp_in_grid() >= data.level.tiles) return;
  const Index owner = data.level.tile_owners[warp_in_grid()];
  const LevelBall& ball = data.level.balls[owner];
  const BestCut* best = data.order_best + owner * order_count;
  int winner = 0;
  for (int order = 1; order < order_count; ++order)
    winner = best[order].candidate < best[winner].candidate ? order : winner;
  const Index i = (warp_in_grid() - ball.first_tile) * tile_size + lane();
  const bool is_cut = best[winner].candidate.cut != 0;
  if (i == 0) winners[owner] = is_cut ? best[winner] : BestCut();
  if (i < ball.size && is_cut) data.fit.members.of(ball)[i] = data.orders.of(ball, winner).rows[i];
}

/// A block owns a ball, and evaluates it as the first child of a cut after its last row.
__global__ void __launch_bounds__(large_threads)
    measure_whole(FitData fit, LevelView level, SummedSequences summed, Centers centers,
                  BallMeasure* measures) {
  __shared__ Raw<Search> storage;
  __shared__ WalkStack stacks[large_search_warps];
  Search& search = storage.Alias();
  if (threadIdx.x == 0) {
    describe(search, level.balls[blockIdx.x], summed.of(level.balls[blockIdx.x]), centers,
             blockIdx.x);
    search.cut = search.size;
  }
  __syncthreads();
  begin_evaluation<Block>(fit.rows, search);
  sweep_radii(fit.rows, search, share_of<Block>(search));
  __syncthreads();
  sweep_safety(fit.rows, search, share_of<Block>(search));
  __syncthreads();
  find_center_gaps<Block>(fit.tree, stacks[warp_in_block()], search);
  if (threadIdx.x == 0) measures[blockIdx.x] = child_measure(search, 0);
}

template <typename T>
T* resize_as(const Device& device, DeviceArray<std::byte>& bytes, Index count) {
  return reinterpret_cast<T*>(bytes.resize(device, count * sizeof(T)));
}

}  // namespace

std::vector<BallMeasure> measure_balls(const Device& device, const FitData& data,
                                       const LevelView& level) {
  PrefixMoments moments;
  CenterArrays centers;
  const DeviceArray<BallMeasure> measures(device, level.count);
  launch(device, "measuring balls", measure_whole, level.count, large_threads, data, level,
         moments.build(device, data.rows, level, data.members),
         centers.resize(device, level.count * 2 * data.rows.features), measures.data());
  return measures.download(device);
}

std::vector<BestCut> CutSearch::run(const Device& device, const FitData& fit, const Level& level,
                                    const OrdersView& orders, Monitor& monitor) {
  const LevelView &all = level.view(), large = level.larger_than(small_ball_rows);
  const SearchData data{fit,
                        all,
                        orders,
                        resize_as<TileState>(device, tiles_, all.tiles * order_count),
                        centers_.resize(device, all.count * order_count * 2 * fit.rows.features),
                        ball_best_.resize(device, all.count),
                        order_best_.resize(device, all.count * order_count)};
  launch(device, "searching small balls", search_small_balls, all.count - large.count,
         order_count * warp_size, data, large.count);

  const Index count = large.count * order_count,
              warps = ceil_div(large.tiles, sweep_tiles) * order_count;
  Search* searches = resize_as<Search>(device, searches_, count);
  last_busy_round_.zeros(device, 1);
  launch_threads(device, "opening searches", open_large_searches, count, data, count, searches);
  for (int round = 1; count > 0; ++round) {
    launch_warps(device, "summing over large balls", sweep_large_sums, warps, fit.rows, large,
                 searches);
    launch(device, "choosing cuts", advance_large_searches, count, large_threads, fit, searches,
           round, last_busy_round_.data());
    if (round % rounds_between_checks == 0 && last_busy_round_.download(device)[0] < round) break;
    monitor.advance();
    launch_warps(device, "measuring radii", sweep_large_radii, warps, fit.rows, large, searches);
  }
  launch_warps(device, "applying the winning cuts", apply_winners, all.tiles, data,
               winners_.resize(device, all.count));
  return winners_.download(device);
}

}  // namespace mdlgbc::cuda
