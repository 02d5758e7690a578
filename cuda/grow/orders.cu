#include "cuda/grow/orders.hpp"
#include "cuda/runtime/kernel.cuh"

namespace mdlgbc::cuda {
namespace {

/// A warp owns a tile of one order, and a lane a row. Without `directions`, the key is the falling
/// gap.
__global__ void write_keys(Rows rows, LevelView level, int first_tile, int end_tile,
                           const double* directions, RowId* list, Word* keys) {
  const int tile = first_tile + warp_in_grid(), d = rows.features;
  if (tile >= end_tile) return;
  const LevelBall& ball = level.ball_of(tile);
  const int position = (tile - ball.first_tile) * tile_size + lane();
  const RowId row = rows.row_ids[ball.begin + min(position, ball.size - 1)];
  const Index direction = Index{level.tile_owners[tile]} * direction_count + blockIdx.y,
              item = Index{blockIdx.y * level.tiles + tile} * tile_size + lane();
  const double key = directions != nullptr ? projection(rows[row], directions + direction * d, d)
                                           : -rows.gaps2[row];
  list[item] = row;
  keys[item] = position < ball.size ? ordered_bits(key) : Sorter::padding;
}

/// A thread owns one feature of one ball, whose centre becomes a query.
__global__ void find_centers(LevelView level, int features, const Moments* totals,
                             GapQueries queries) {
  const auto item = static_cast<unsigned>(thread_in_grid()), owner = item / features;
  if (owner >= level.count) return;
  queries.points.put(item, mean(level.balls[owner].size, totals[item].sum));
  if (item % features == 0) queries.labels[owner] = level.balls[owner].label;
  if (item == 0) *queries.count = level.count;
}

/// `SerialSteps` on a warp. A lane owns every 32nd feature.
struct WarpSteps {
  int features;

  template <typename Step>
  __device__ void each(const Step& step) const {
    for (int j = lane(); j < features; j += warp_size) step(j);
  }
  /// A lane works out each pair's.
  __device__ auto products(const double* directions) const {
    const int a = lane() / direction_count % direction_count, b = lane() % direction_count;
    __syncwarp();
    const double own = dot(directions + a * features, directions + b * features, features);
    __syncwarp();
    return
        [own](int first, int second) { return from_lane(own, first * direction_count + second); };
  }
  template <typename Value>
  __device__ Index first_largest(const Value& value) const {
    Word largest = 0;
    int found = lane() < features ? lane() : features;
    each([&](int j) {
      if (const auto bits = from_bits<Word>(value(j)); bits > largest) {
        found = j;
        largest = bits;
      }
    });
    const bool leads = largest == warp_max(largest);
    return warp_min(leads ? found : features);
  }
  __device__ static double read(const double* values, Index j) {
    return from_lane(j % warp_size == lane() ? values[j] : 0, j % warp_size);
  }
};

struct DirectionInputs {
  const Moments* totals;
  const RowId* boundary;
  const Neighbor* negatives;
  const double *centers, *eigenvectors;
};

/// A warp sums the rows behind one ball's directions, for 32 features from `first` on. With fewer,
/// the lanes that are left over share out the rows.
__device__ DirectionSums sum_direction_rows(const Rows& rows, const LevelBall& ball,
                                            const DirectionInputs& inputs, int first) {
  const RowId* boundary = inputs.boundary + Index{ball.first_tile} * tile_size;
  const Neighbor* negatives = inputs.negatives + ball.first_neighbor;
  const int d = rows.features, k = ball.negatives_wanted, h = contrast_count(ball.size),
            last = ball.size - 1;
  int width = warp_size;
  while (width / 2 >= d - first) width /= 2;
  const int j = min(first + lane() % width, d - 1);
  const auto sum = [&](int count, const auto& row_at) {
    std::uint64_t total = 0;
#pragma unroll 8
    for (int i = lane() / width; i < count; i += warp_size / width) total += rows[row_at(i)][j];
    for (int step = width; step < warp_size; step *= 2) total += from_lane(total, lane() ^ step);
    return total;
  };
  return {{},
          sum(k, [&](int i) { return negatives[i].row; }),
          sum(h, [&](int i) { return boundary[i]; }),
          sum(h, [&](int i) { return boundary[last - i]; })};
}

/// A block of one warp owns 32 features of one ball. The grid's first copy places the principal
/// axis, which is the first direction, and its second sums the rows behind the others.
__global__ void begin_directions(Rows rows, LevelView level, DirectionInputs inputs,
                                 DirectionSums* sums, double* directions) {
  const int d = rows.features, owner = blockIdx.x % level.count,
            first = blockIdx.x / level.count * warp_size, j = first + lane();
  const LevelBall& ball = level.balls[owner];
  const Index place = Index{owner} * d;
  if (blockIdx.y == 1) {
    DirectionSums found = sum_direction_rows(rows, ball, inputs, first);
    if (j >= d) return;
    found.own = inputs.totals[place + j];
    sums[place + j] = found;
  } else if (j < d) {
    directions[place * direction_count + j] =
        uses_gram_matrix(ball.size, d)
            ? axis_from_gram(inputs.eigenvectors + place, rows.row_ids + ball.begin, ball.size,
                             rows.points + j, d, inputs.centers[place + j])
            : inputs.eigenvectors[place + j];
  }
}

/// A block of one warp owns a ball, which spreads the FP64 work over all multiprocessors.
__global__ void find_directions(LevelView level, int d, const Neighbor* all_negatives,
                                const DirectionSums* all_sums, double* all_directions,
                                BallOrders* orders) {
  const LevelBall& ball = level.balls[blockIdx.x];
  const Index first = Index{blockIdx.x} * d;
  const Neighbor* negatives = all_negatives + ball.first_neighbor;
  Neighbor nearest;
  for (int i = lane(); i < ball.negatives_wanted; i += warp_size)
    nearest = smaller(nearest, negatives[i]);
  const OrderSet set = complete_directions(all_directions + first * direction_count,
                                           all_sums + first, ball.size, ball.terms, WarpSteps{d});
  const double selection = set.selection(lane() == 0 ? 0 : boundary_order, ball.size);
  const BallOrders found{set, warp_min(nearest).row, selection, from_lane(selection, 1)};
  if (lane() == 0) orders[blockIdx.x] = found;
}

}  // namespace

Orders::Orders(BumpAllocator& memory, const Capacity& capacity)
    : limit_(capacity.launch),
      axes_(memory, capacity),
      sorted_(memory.take<RowId>(order_count * capacity.tiles * tile_size)),
      negatives_(memory.take<Neighbor>(capacity.neighbors)),
      directions_(memory.take<double>(capacity.balls * direction_count * capacity.features)),
      sums_(memory.take<DirectionSums>(capacity.balls * capacity.features)),
      balls_(memory.take<BallOrders>(capacity.balls)) {}

void Orders::list_with_keys(const Fit& fit, const LevelView& level, const double* directions,
                            RowId* list) const {
  const int copies = directions != nullptr ? direction_count : 1;
  const Index terms = directions != nullptr ? Index{copies} * fit.rows.features : 1;
  in_slices(fit.device, fit.monitor, limit_, level.tiles,
            {tile_size * terms * steps::exact_term, Index{copies} * tile_size},
            [&](Index first, Index count) {
              launch_warps(fit.device, "writing keys", write_keys, {count, copies}, fit.rows, level,
                           first, first + count, directions, list, fit.sorter.keys());
            });
}

Sequences Orders::unsorted(const Fit& fit, const LevelView& level) const {
  list_with_keys(fit, level, nullptr, sorted_);
  return fit.moments.sum_orders(fit.device, fit.rows, level, sorted_, 1);
}

const Moments* Orders::find_matrices(const Fit& fit, const Level& level) {
  const LevelView& view = level.view();
  const GapQueries& centers = fit.neighbors.queries();
  const Moments* totals = fit.moments.sum_balls(fit.device, fit.rows, view);
  launch_threads(fit.device, "finding centres", find_centers, Index{view.count} * fit.rows.features,
                 view, fit.rows.features, totals, centers);
  axes_.make_matrices(fit.device, fit.rows, level, totals, centers.points.exact, fit.monitor);
  return totals;
}

const Neighbor* Orders::find_negatives(const Fit& fit, const LevelView& level) const {
  fit.neighbors.find_nearest_negatives(fit.device, fit.rows, level, negatives_, fit.monitor);
  return negatives_;
}

void Orders::sort_by_directions(const Fit& fit, const Level& level) const {
  list_with_keys(fit, level.view(), directions_, sorted_);
  fit.sorter.sort_balls(fit.device, level, direction_count, sorted_);
}

OrdersView Orders::build(const Fit& fit, const Level& level) {
  const LevelView& view = level.view();
  const Moments* totals = find_matrices(fit, level);
  // The device finds the boundary order and the negatives while the host solves.
  RowId* boundary = sorted_ + Index{boundary_order} * view.tiles * tile_size;
  list_with_keys(fit, view, nullptr, boundary);
  fit.sorter.sort_balls(fit.device, level, 1, boundary);
  const DirectionInputs inputs{totals, boundary, find_negatives(fit, view),
                               fit.neighbors.queries().points.exact,
                               axes_.solve(fit.device, level, totals, fit.monitor)};
  const int d = fit.rows.features;
  launch(fit.device, "beginning directions", begin_directions,
         {view.count * ceil_div(d, warp_size), 2}, warp_size, fit.rows, view, inputs, sums_,
         directions_);
  launch(fit.device, "finding directions", find_directions, view.count, warp_size, view, d,
         inputs.negatives, sums_, directions_, balls_);
  sort_by_directions(fit, level);
  return {fit.moments.sum_orders(fit.device, fit.rows, view, sorted_, order_count), balls_};
}

}  // namespace mdlgbc::cuda
