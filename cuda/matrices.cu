// The kernels behind `PrincipalAxes`.
#include "cuda/kernel.cuh"
#include "cuda/principal_axes.hpp"

namespace mdlgbc::cuda {
namespace {

constexpr int gram_warps = 8;

/// A thread owns one pair of features over one tile. The sums are integers, so atomics are exact.
/// Pair p is feature p % d with the one p / d + 1 places further round the circle of features.
__global__ void sum_products(Rows rows, LevelView level, int first_tile, int end_tile,
                             WideSum* products) {
  const int d = rows.features;
  const Index pairs = Index{d} * (d - 1) / 2, tile = first_tile + thread_in_grid() / pairs,
              pair = thread_in_grid() % pairs;
  if (tile >= end_tile) return;
  const int a = pair % d, b = (a + pair / d + 1) % d;
  const LevelBall& ball = level.ball_of(tile);
  const int first = (tile - ball.first_tile) * tile_size, last = ball.size - 1;
  const RowId* members = rows.members + ball.begin;
  WideSum sum;
#pragma unroll 8
  for (int i = 0; i < tile_size; ++i) {
    const Coordinate* row = rows[members[min(first + i, last)]];
    const std::uint64_t product = std::uint64_t{row[a]} * row[b];
    sum.add(first + i <= last ? product : 0);
  }
  atomic_add(products[ball.first_entry + Index{min(a, b)} * d + max(a, b)], sum);
}

/// A thread owns one entry of one ball's covariance matrix.
__global__ void fill_covariances(LevelView tall, int d, const Moments* totals,
                                 const WideSum* products, double* matrices) {
  const Index entry = thread_in_grid();
  if (entry >= tall.entries) return;
  const Index owner = entry / d / d, a = entry / d % d, b = entry % d;
  const Moments &first = totals[owner * d + a], &second = totals[owner * d + b];
  matrices[entry] = b < a ? 0
                          : covariance(tall.balls[owner].size, first.sum, second.sum,
                                       a == b ? first.squares : products[entry]);
}

/// A block owns one tile of a ball's rows against another, a lane a column, and a warp some rows.
/// Each entry is `centered_product`, with the centred values shared through shared memory.
__global__ void __launch_bounds__(gram_warps* warp_size)
    fill_grams(Rows rows, LevelView level, int first_tile, const double* centers,
               double* matrices) {
  constexpr int rows_each = tile_size / gram_warps;
  __shared__ double centered[2][tile_size][warp_size + 1];
  const int tile = first_tile + blockIdx.x, d = rows.features;
  const LevelBall& ball = level.ball_of(tile);
  const int size = ball.size;
  const int firsts[2] = {(tile - ball.first_tile) * tile_size,
                         static_cast<int>(blockIdx.y) * tile_size};
  if (firsts[1] >= size) return;
  const double* center = centers + Index{level.tile_owners[tile]} * d;
  const auto own_row = [](int i) { return i * gram_warps + warp_in_block(); };
  const int sides = firsts[0] == firsts[1] ? 1 : 2;
  double sums[rows_each] = {};
  for (int first = 0; first < d && firsts[0] <= firsts[1]; first += warp_size) {
    const int j = min(first + lane(), d - 1);
#pragma unroll
    for (int i = 0; i < 2 * rows_each; ++i) {
      const int position = firsts[i % 2] + own_row(i / 2);
      if (i % 2 < sides && position < size)
        centered[i % 2][own_row(i / 2)][lane()] =
            real(rows[rows.members[ball.begin + position]][j]) - center[j];
    }
    __syncthreads();
    const double* column = centered[sides - 1][min(lane(), size - 1 - firsts[1])];
#pragma unroll
    for (int i = 0; i < rows_each; ++i) {
      if (firsts[0] + own_row(i) >= size) break;
#pragma unroll 8
      for (int k = 0; k < min(warp_size, d - first); ++k)
        sums[i] += centered[0][own_row(i)][k] * column[k];
    }
    __syncthreads();
  }
#pragma unroll
  for (int i = 0; i < rows_each; ++i) {
    const int a = firsts[0] + own_row(i), b = firsts[1] + lane();
    if (a < size && b < size) matrices[ball.first_entry + Index{a} * size + b] = sums[i];
  }
}

}  // namespace

void PrincipalAxes::fetch_matrices(const Device& device, const Rows& rows, const Level& level,
                                   const Moments* totals, const double* centers, Monitor& monitor) {
  const Index d = rows.features, pairs = d * (d - 1) / 2;
  const LevelView &all = level.view(), tall = level.larger_than(d - 1);
  device.zero(products_, tall.entries);
  in_slices(device, monitor, tall.tiles,
            launch_steps_ / (tile_size * (pairs + 1) * steps::integer_term),
            [&](Index first, Index count) {
              launch_threads(device, "summing products", sum_products, count * pairs, rows, tall,
                             first, first + count, products_);
            });
  launch_threads(device, "filling covariance matrices", fill_covariances, tall.entries, tall, d,
                 totals, products_, matrices_);
  if (tall.count < all.count) {
    const int across = level.balls()[tall.count].tiles();
    in_slices(device, monitor, all.tiles - tall.tiles,
              launch_steps_ / (across * tile_size * tile_size * d * steps::exact_term / 2),
              [&](Index first, Index count) {
                launch(device, "filling Gram matrices", fill_grams, {count, across},
                       gram_warps * warp_size, rows, all, tall.tiles + first, centers, matrices_);
              });
  }
  if (std::ssize(on_host_) < all.entries) on_host_.resize(all.entries);
  device.download(std::span(on_host_).first(all.entries), matrices_);
}

}  // namespace mdlgbc::cuda
