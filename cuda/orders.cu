#include <thrust/binary_search.h>
#include <thrust/execution_policy.h>

#include "cuda/kernel.cuh"
#include "cuda/orders.hpp"

namespace mdlgbc::cuda {
namespace {

/// A warp owns a tile, and a lane a row. Without `directions`, the key is the falling gap.
__global__ void write_keys(FitData data, LevelView level, const double* directions, Sequences out,
                           SortKeys keys) {
  if (warp_in_grid() >= level.tiles) return;
  const Index owner = level.tile_owners[warp_in_grid()], d = data.rows.features;
  const LevelBall& ball = level.balls[owner];
  const Index i = (warp_in_grid() - ball.first_tile) * tile_size + lane();
  if (i >= ball.size) return;
  const RowId row = data.members.of(ball)[i];
  for (int copy = 0; copy < out.copies; ++copy) {
    const Index segment = owner * out.copies + copy, item = out.offset(ball, copy) + i;
    out.rows[item] = row;
    keys.put(
        item, segment,
        ordered_bits(directions != nullptr ? projection(data.rows[row], directions + segment * d, d)
                                           : -data.rows.gaps2[row]));
  }
}

/// A thread owns one feature of one ball.
__global__ void find_centers(LevelView level, Index features, SummedSequences summed,
                             Centers centers) {
  const Index item = thread_in_grid();
  if (item >= level.count * features) return;
  const LevelBall& ball = level.balls[item / features];
  centers.put(item, mean(ball.size, summed.of(ball).before(ball.tiles(), item % features).sum));
}

/// A thread owns one pair of features over one tile. The sums are integers, so atomics are exact.
__global__ void sum_products(FitData data, LevelView level, WideSum* products) {
  const Index d = data.rows.features, tile = thread_in_grid() / (d * d),
              pair = thread_in_grid() - tile * d * d;
  const Index a = pair / d, b = pair - a * d;
  if (tile >= level.tiles || b <= a) return;
  const LevelBall& ball = level.balls[level.tile_owners[tile]];
  const Index first = (tile - ball.first_tile) * tile_size;
  const RowId* members = data.members.of(ball) + first;
  const int count = smaller<Index>(tile_size, ball.size - first);
  WideSum sum;
  for (int i = 0; i < count; ++i)
    sum.add(std::uint64_t{data.rows[members[i]][a]} * data.rows[members[i]][b]);
  atomic_add(products[ball.first_entry + pair], sum);
}

/// A thread owns one entry of one ball's covariance or Gram matrix.
__global__ void fill_matrices(FitData data, LevelView level, SummedSequences summed,
                              const double* centers, const WideSum* products, double* matrices) {
  const Index entry = thread_in_grid(), d = data.rows.features;
  if (entry >= level.entries) return;
  const LevelBall* found =
      thrust::upper_bound(
          thrust::seq, level.balls, level.balls + level.count, entry,
          [](Index value, const LevelBall& ball) { return value < ball.first_entry; }) -
      1;
  const LevelBall& ball = *found;
  const Index a = (entry - ball.first_entry) / ball.matrix_side(),
              b = (entry - ball.first_entry) % ball.matrix_side();
  if (b < a) {
    matrices[entry] = 0;
  } else if (uses_gram_matrix(ball.size, d)) {
    const RowId* members = data.members.of(ball);
    matrices[entry] = centered_product(data.rows[members[a]], data.rows[members[b]],
                                       centers + (found - level.balls) * d, d);
  } else {
    const Moments first = summed.of(ball).before(ball.tiles(), a),
                  second = summed.of(ball).before(ball.tiles(), b);
    matrices[entry] =
        covariance(ball.size, first.sum, second.sum, a == b ? first.squares : products[entry]);
  }
}

struct DirectionInputs {
  SummedSequences boundary;
  const double *centers, *eigenvectors;
  const Neighbor* neighbors;
};

/// A warp owns a ball. Its lanes share out the features, and then the first completes the set.
__global__ void find_directions(FitData data, LevelView level, DirectionInputs inputs,
                                DirectionSums* all_sums, double* all_directions,
                                BallOrders* orders) {
  const Index index = warp_in_grid(), d = data.rows.features;
  if (index >= level.count) return;
  const LevelBall& ball = level.balls[index];
  const Sequence boundary = inputs.boundary.of(ball);
  const Neighbor* negatives = inputs.neighbors + ball.first_neighbor;
  const double* eigenvector = inputs.eigenvectors + index * d;
  const int k = ball.negatives_wanted(), h = contrast_count(ball.size);
  DirectionSums* sums = all_sums + index * d;
  double* directions = all_directions + index * direction_count * d;
  for (Index j = lane(); j < d; j += warp_size) {
    DirectionSums sum{boundary.before(ball.tiles(), j)};
    for (int i = 0; i < k; ++i) sum.negatives += data.rows[negatives[i].row][j];
    for (int i = 0; i < h; ++i) {
      sum.safe += data.rows[boundary.rows[i]][j];
      sum.risky += data.rows[boundary.rows[ball.size - 1 - i]][j];
    }
    sums[j] = sum;
    directions[j] = uses_gram_matrix(ball.size, d)
                        ? axis_from_gram(eigenvector, data.members.of(ball), ball.size,
                                         data.rows.points + j, d, inputs.centers[index * d + j])
                        : eigenvector[j];
  }
  Neighbor nearest;
  for (int i = lane(); i < k; i += warp_size) nearest = smaller(nearest, negatives[i]);
  nearest = warp_min(nearest);
  __syncwarp();
  if (lane() == 0)
    orders[index] = {complete_directions(directions, sums, ball.size, ball.terms), nearest.row};
}

}  // namespace

std::vector<double> Orders::find_matrices(const Device& device, const FitData& data,
                                          const LevelView& level, const LevelView& tall,
                                          const SummedSequences& summed, Centers centers) {
  const Index d = data.rows.features;
  launch_threads(device, "summing products", sum_products, tall.tiles * d * d, data, tall,
                 products_.zeros(device, tall.entries));
  launch_threads(device, "filling matrices", fill_matrices, level.entries, data, level, summed,
                 centers.exact, products_.data(), matrices_.resize(device, level.entries));
  return matrices_.download(device);
}

OrdersView Orders::build(const Device& device, const FitData& data, const Level& level,
                         Sorter& sorter) {
  const LevelView& view = level.view();
  const Index d = data.rows.features;
  const auto sort_and_sum = [&](DeviceArray<RowId>& rows, PrefixMoments& moments, int copies,
                                const double* directions) {
    const Sequences sequences{rows.resize(device, copies * view.rows), copies};
    launch_warps(device, "writing keys", write_keys, view.tiles, data, view, directions, sequences,
                 sorter.prepare(device, level, copies));
    sorter.sort(device, sequences.rows);
    return moments.build(device, data.rows, view, sequences);
  };

  const SummedSequences boundary = sort_and_sum(by_boundary_, boundary_moments_, 1, nullptr);
  const Centers centers = centers_.resize(device, view.count * d);
  launch_threads(device, "finding centres", find_centers, view.count * d, view, d, boundary,
                 centers);
  const std::vector<double> matrices =
      find_matrices(device, data, view, level.larger_than(d - 1), boundary, centers);
  // The device looks for negatives while the host solves.
  find_nearest_negatives(device, data.tree, view, centers,
                         neighbors_.resize(device, view.neighbors));
  const DirectionInputs inputs{
      boundary, centers.exact,
      eigenvectors_.upload(device, solve_eigenproblems(level.balls(), matrices)),
      neighbors_.data()};
  double* directions = directions_.resize(device, view.count * direction_count * d);
  launch_warps(device, "finding directions", find_directions, view.count, data, view, inputs,
               sums_.resize(device, view.count * d), directions, balls_.resize(device, view.count));
  return {boundary, sort_and_sum(by_direction_, direction_moments_, direction_count, directions),
          balls_.data()};
}

}  // namespace mdlgbc::cuda
