// The exact lengths of a round's cuts, in the steps that must follow one another.
#include <cuda/std/utility>

#include "cuda/grow/search_steps.cuh"

namespace mdlgbc::cuda {
namespace {

__device__ int evaluation_count(const SearchData& data) { return *data.queries.count / 2; }

/// Finds both children's centres and variances. A half of the warp owns a child, and a lane a
/// feature. A cut after the last row, which measures the ball itself, has its first child twice.
__device__ void describe_children(const SearchData& data, int index) {
  constexpr int half = warp_size / 2;
  Evaluation& evaluation = data.evaluations[index];
  const LevelBall& ball = data.level.balls[evaluation.owner];
  const Sequence sequence = data.orders.sequences.of(ball, evaluation.order);
  const int d = data.rows.features, cut = evaluation.cut, tile = cut / tile_size,
            past = cut % tile_size, side = lane() / half;
  const bool is_rest = side == 1 && cut < ball.size;
  const int count = is_rest ? ball.size - cut : cut;
  const RowId* rows = sequence.rows + tile * tile_size;
  const auto describe_feature = [&](int j) {
    Moments moments;
#pragma unroll 8
    for (int i = side; i < past; i += 2) moments.add(data.rows[rows[i]][j]);
    moments = moments + from_lane(moments, lane() ^ half);
    moments = is_rest ? sequence.between(tile, ball.tiles(), j) - moments
                      : sequence.between(0, tile, j) + moments;
    return ::cuda::std::pair(mean(count, moments.sum), log_variance(variance(count, moments)));
  };
  __shared__ double logs[block_warps][warp_size];
  const int sharers = sharing_warps(d), share = warp_in_block() % sharers;
  double log_variance_sum = 0;
  for (int first = 0; first < d; first += sharers * half) {
    if (const int j = first + share * half + lane() % half; j - lane() % half < d) {
      const auto [center, own_log] = describe_feature(min(j, d - 1));
      logs[warp_in_block()][lane()] = own_log;
      if (j < d) data.queries.points.put((2 * Index{index} + side) * d + j, center);
    }
    synchronize_sharers(sharers);
#pragma unroll 8
    for (int i = 0; i < (share == 0 ? min(sharers * half, d - first) : 0); ++i)
      log_variance_sum += logs[warp_in_block() + i / half][side * half + i % half];
    synchronize_sharers(sharers);
  }
  if (share != 0 || lane() % half != 0) return;
  evaluation.children[side] = {log_variance_sum};
  data.queries.labels[2 * index + side] = ball.label;
}

/// A warp or a block owns an evaluation.
__global__ void begin_evaluations(SearchData data) {
  const int sharers = sharing_warps(data.rows.features);
  for (int warp = warp_in_grid(); warp / sharers < evaluation_count(data); warp += warps_in_grid())
    describe_children(data, warp / sharers);
}

/// One warp's rows of one evaluation. A lane owns a row of each tile.
struct Sweep {
  __device__ Sweep(const SearchData& data, int number) {
    // The last evaluation that starts at or before this sweep, by a search with a probe a lane.
    for (int count = evaluation_count(data); count > 1;) {
      const int step = (count - 1) / warp_size + 1, probe = lane() * step;
      const int passed = __popc(
          __ballot_sync(all_lanes, probe < count && data.first_sweeps[index + probe] <= number));
      index += (passed - 1) * step;
      count = min(step, count - (passed - 1) * step);
    }
    const Evaluation& evaluation = data.evaluations[index];
    const LevelBall& ball = data.level.balls[evaluation.owner];
    const int tiles = sweep_tiles(data.rows.features);
    rows = data.orders.sequences.of(ball, evaluation.order).rows;
    states = data.tiles + data.place(ball.first_tile, evaluation.order);
    cut = evaluation.cut;
    size = ball.size;
    first_tile = (number - data.first_sweeps[index]) * tiles;
    end_tile = min(first_tile + tiles, ball.tiles());
  }

  __device__ bool touches(int side) const {
    return side == 0 ? first_tile * tile_size < cut : cut < size && end_tile > cut / tile_size;
  }

  int index = 0;
  const RowId* rows;
  TileState* states;
  int cut, size, first_tile, end_tile;
};

/// A warp raises both radii to cover its rows.
__global__ void sweep_radii(SearchData data) {
  const int d = data.rows.features;
  for (int number = warp_in_grid(); number < data.tally->sweeps; number += warps_in_grid()) {
    const Sweep sweep(data, number);
    const double* centers = data.queries.points.exact + 2 * Index{sweep.index} * d;
    Word radius2[2] = {};
    int farthest[2] = {0, sweep.size - 1};
    for (int tile = sweep.first_tile; tile < sweep.end_tile; ++tile) {
      const int position = min(tile * tile_size + lane(), sweep.size - 1),
                own = position >= sweep.cut ? 1 : 0;
      const auto bits =
          from_bits<Word>(squared_distance(data.rows[sweep.rows[position]], centers + own * d, d));
#pragma unroll
      for (int side = 0; side < 2; ++side) {
        const bool is_farther = side == own && bits > radius2[side];
        radius2[side] = is_farther ? bits : radius2[side];
        farthest[side] = is_farther ? position : farthest[side];
      }
    }
#pragma unroll
    for (int side = 0; side < 2; ++side) {
      if (!sweep.touches(side)) continue;
      const Word radius = warp_max(radius2[side]);
      if (lane() != __ffs(__ballot_sync(all_lanes, radius == radius2[side])) - 1) continue;
      EvaluatedChild& child = data.evaluations[sweep.index].children[side];
      atomicMax(&child.radius2, radius);
      // Any row is a witness, so the distance's upper half is enough to choose one.
      atomicMax(&child.farthest, radius >> 32 << 32 | farthest[side]);
    }
  }
}

/// Now that the radii are known, a warp adds its rows to both children's safety, and for one
/// evaluation of each search to the tangents.
__global__ void sweep_safety(SearchData data) {
  for (int number = warp_in_grid(); number < data.tally->sweeps; number += warps_in_grid()) {
    const Sweep sweep(data, number);
    Evaluation& evaluation = data.evaluations[sweep.index];
    const double own_radius2 =
        effective_radius2(from_bits<double>(evaluation.children[lane() % 2].radius2));
    const double radius2[2] = {from_lane(own_radius2, 0), from_lane(own_radius2, 1)};
    // A negative beyond the radius costs nothing.
    if (sweep.first_tile == 0 && lane() < 2)
      data.queries.nearest[2 * sweep.index + lane()] = {own_radius2};
    Word sums[2] = {};  // A sweep has under 2^12 rows, of at most 2^52 each.
    for (int tile = sweep.first_tile; tile < sweep.end_tile; ++tile) {
      const int position = tile * tile_size + lane();
      const bool first = position < sweep.cut;
      const Word value = fixed_fraction(
          safety(data.rows.gaps2[sweep.rows[position]], first ? radius2[0] : radius2[1]));
      sums[0] += first ? value : 0;
      sums[1] += !first && position < sweep.size ? value : 0;
    }
#pragma unroll
    for (int side = 0; side < 2; ++side) {
      if (!sweep.touches(side)) continue;
      WideSum sum;
      sum.add(warp_sum(sums[side]));
      if (lane() == 0) atomic_add(evaluation.children[side].safety, sum);
    }
    if (!evaluation.sets_tangents) continue;
    const float rough = tangent_radius2(own_radius2);
    for (int tile = sweep.first_tile; tile < sweep.end_tile; ++tile) {
      const int position = tile * tile_size + lane();
      const float gap2 = data.rows.rough_gaps2[sweep.rows[position]];
      sum_tangents(position < sweep.size ? gap2 : 0, rough, sweep.states[tile]);
    }
  }
}

/// A thread owns an evaluation, whose centres' gaps are upper bounds so far. The true ones can only
/// make the cut longer, so one that has lost already needs no more search.
__global__ void withdraw_losers(SearchData data) {
  const auto index = static_cast<int>(thread_in_grid());
  if (index >= evaluation_count(data)) return;
  const Evaluation& evaluation = data.evaluations[index];
  const LevelBall& ball = data.level.balls[evaluation.owner];
  const double length =
      cut_length(child_measure(data, index, 0), child_measure(data, index, 1),
                 data.search(evaluation.owner, evaluation.order).selection, ball.terms);
  if (length - rounding_slack({ball.terms, ball.size}) >
      from_ordered_bits(data.ball_best[evaluation.owner]))
    data.queries.labels[2 * index] = data.queries.labels[2 * index + 1] = GapQueries::withdrawn;
}

}  // namespace

void evaluate_cuts(const Fit& fit, const SearchData& data, int cuts) {
  const Index times = Index{order_count} * cuts,
              evaluations = smaller<Index>(times * data.level.count, data.most_evaluations),
              sweeps =
                  times * (data.level.count + data.level.tiles / sweep_tiles(data.rows.features));
  launch_warps(fit.device, "describing children", begin_evaluations,
               filling(fit.device, evaluations * sharing_warps(data.rows.features)), data);
  launch_warps(fit.device, "measuring radii", sweep_radii, filling(fit.device, sweeps), data);
  launch_warps(fit.device, "summing safety", sweep_safety, filling(fit.device, sweeps), data);
  // Only the first round has a single cut, and it has no length to beat but that of M1.
  if (cuts > 1 && fit.neighbors.has_long_searches()) {
    fit.neighbors.answer_queries(fit.device, 2 * evaluations, fit.monitor, Effort::glance);
    launch_threads(fit.device, "withdrawing queries", withdraw_losers, evaluations, data);
  }
  fit.neighbors.answer_queries(fit.device, 2 * evaluations, fit.monitor);
}

}  // namespace mdlgbc::cuda
