// Bounding every live cut: in float32, and in large balls once more in doubles where that is close.
#include "cuda/grow/child_bound.cuh"

namespace mdlgbc::cuda {
namespace {

/// What float32 can add to a bound. It covers the sum of these, in nats for each row and feature:
/// - 4e-6 for a variance, which has exact sums outside the cut's tile and float32 deviations from
///   their mean within it; or 2.5e-5 where the child has under 64 rows, so that more can cancel.
/// - 4e-6 for the data term, which itself reaches 14 nats.
/// - For the radius, the gap and the counts' logarithms, 3e-5 a row and 1e-6 a feature.
__device__ float rough_slack(int size, int features) {
  return static_cast<float>(features + 3) * (1.5e-5F * static_cast<float>(size) + 4e-3F);
}

/// Gives the block's first warp the sums of all, lane by lane.
template <typename Sums>
__device__ void gather_features(Sums& first, Sums& second) {
  __shared__ cub::Uninitialized<Sums> handed[2][warp_size];
#pragma unroll 1
  for (int warp = 1; warp < block_warps; ++warp) {
    if (warp_in_block() == warp) {
      handed[0][lane()].Alias() = first;
      handed[1][lane()].Alias() = second;
    }
    __syncthreads();
    if (warp_in_block() == 0) {
      first.add(handed[0][lane()].Alias());
      second.add(handed[1][lane()].Alias());
    }
    __syncthreads();
  }
}

/// A lower bound on the length of the lane's cut, without the terms that all cuts of the search
/// share. If several warps share a tile, only the first returns it.
template <typename Real, int own_rows, int negatives>
__device__ Real bound_own_cut(const SearchData& data, const LevelBall& ball, const Search& search,
                              Sequence sequence, int tile, const TileState& state) {
  constexpr int half = warp_size / 2;
  const Rows& rows = data.rows;
  const int d = rows.features, size = ball.size, position = tile * tile_size + lane();
  // Lanes without a cut go through the motions, for the sake of the scans.
  const int cut = min(max(position, 1), size - 1);
  const bool adds[2] = {lane() > 0 && position <= size, position < size};
  ChildBound<Real, 0, own_rows, negatives> first(cut, adds[0]);
  ChildBound<Real, 1, own_rows, negatives> second(size - cut, adds[1]);

  // Each half of the warp also serves one side: with its witnesses, and with 16 features at a time
  // of its rows outside the tile.
  const int side = lane() / half;
  const unsigned witness =
      search.witnesses[side][lane() / witness_slots % 2][lane() % witness_slots];
  const RowId own = sequence.rows[position];
  const Coordinate *own_row = rows[own],
                   *witness_row =
                       rows[lane() % half < witness_slots ? sequence.rows[witness] : witness],
                   *outermost_row = rows[sequence.rows[side * (size - 1)]];
  const int outside_count =
      side == 0 ? tile * tile_size : max(size - tile * tile_size - tile_size, 0);
  const int sharers = sharing_warps(d), share = warp_in_block() % sharers,
            end = d * (share + 1) / sharers;
  for (int start = d * share / sharers; start < end; start += half) {
    const int feature = min(start + lane() % half, d - 1);
    const auto outside = OutsideRows<Real>::of(
        outside_count,
        sequence.between(side == 0 ? 0 : tile + 1, side == 0 ? tile : ball.tiles(), feature),
        outermost_row[feature]);
#pragma unroll 1
    for (int j = start; j < min(start + half, end); ++j) {
      const Coordinate value = own_row[j];
      const OutsideRows<Real> before = from_lane(outside, j - start),
                              after = from_lane(outside, half + j - start);
      const auto apart =
          signed_difference<Real>(witness_row[j], side == 0 ? before.outermost : after.outermost);
      first.add(before, __shfl_up_sync(all_lanes, value, 1), apart);
      second.add(after, value, apart);
    }
  }
  if (sharers > 1) gather_features(first.features, second.features);
  if (share > 0) return 0;

  const float gap2 = rows.rough_gaps2[own], gap2_before = __shfl_up_sync(all_lanes, gap2, 1);
  Tangent<float> head, tail;
  head.add(adds[0] ? gap2_before : 0, search.tangent_radius2[0]);
  tail.add(adds[1] ? gap2 : 0, search.tangent_radius2[1]);
  const auto whole = static_cast<Real>(size);
  return partition_length<Real>({whole, bound_log(whole)}, first.count(), second.count()) +
         first.length(cut, witness, state.outside[0] + warp_running_sum(head), ball.terms) +
         second.length(cut, witness, state.outside[1] + warp_running_sum<true>(tail), ball.terms);
}

/// A warp or a block owns a tile of one order, and a lane a cut. The first round has only one
/// witness.
template <typename Real, bool is_first>
__global__ void __launch_bounds__(block_threads, is_first ? 4 : 2)
    bound_tiles(SearchData data, int first_tile, int end_tile) {
  constexpr bool is_rough = std::is_same_v<Real, float>;
  const int sharers = sharing_warps(data.rows.features),
            tile = first_tile + warp_in_grid() / sharers, order = blockIdx.y;
  const bool leads = warp_in_block() % sharers == 0;
  if (tile >= end_tile) return;
  TileState& state = data.tiles[data.place(tile, order)];
  bool lives = (state.live >> lane() & 1) != 0;
  if (state.live == 0) return;
  const int owner = data.level.tile_owners[tile];
  const LevelBall& ball = data.level.balls[owner];
  const Search& search = data.search(owner, order);
  const double best = from_ordered_bits(data.ball_best[owner]);
  const float rough_best = __double2float_ru(best),
              slack = rough_slack(ball.size, data.rows.features);
  float& kept = data.bounds[data.place(tile, order) * tile_size + lane()];
  float bound = is_first || !lives ? -INFINITY : kept;
  lives = lives && bound <= rough_best;

  synchronize_sharers(sharers);  // All have read what the first will write.
  if (__any_sync(all_lanes, lives && (is_rough || bound >= rough_best - 2 * slack))) {
    const Real own = bound_own_cut < Real, is_first ? 0 : witness_slots,
               is_first
                   ? 1
                   : witness_slots > (data, ball, search, data.orders.sequences.of(ball, order),
                                      tile - ball.first_tile, state);
    const double shared = search.selection + 2 * ball.terms.class_length;
    if constexpr (is_rough) {
      bound = fmaxf(bound, own + (static_cast<float>(shared) - slack));
    } else {
      const double fine = own + shared - rounding_slack({ball.terms, ball.size});
      bound = fine <= best ? fmaxf(bound, __double2float_rd(fine)) : INFINITY;
    }
    lives = lives && bound <= rough_best;
    if (leads) kept = bound;
  }
  const unsigned live = __ballot_sync(all_lanes, lives);
  const Word lowest =
      warp_min(lives ? tagged(bound, (tile - ball.first_tile) * tile_size + lane()) : no_tag);
  if (lane() != 0 || !leads) return;
  state.live = live;
  state.lowest = lowest;
}

}  // namespace

void bound_cuts(const Fit& fit, const SearchData& data, const Level& level, int round,
                LaunchLimit limit) {
  const auto bound = [&](auto kernel, int tiles, Index term_steps) {
    const Index cuts = order_count * tile_size;
    in_slices(
        fit.device, fit.monitor, limit, tiles,
        {cuts * (fit.rows.features + 3) * term_steps, cuts * sharing_warps(fit.rows.features)},
        [&](Index first, Index count) {
          launch_warps(fit.device, "bounding cuts", kernel,
                       {count * sharing_warps(fit.rows.features), order_count}, data, first,
                       first + count);
        });
  };
  if (round == 0) return bound(bound_tiles<float, true>, data.level.tiles, steps::bound_term / 2);
  bound(bound_tiles<float, false>, data.level.tiles, steps::bound_term / 2);
  bound(bound_tiles<double, false>, level.larger_than(OrderTerms::rough_rows).tiles,
        8 * steps::bound_term);
}

}  // namespace mdlgbc::cuda
