// The kernels behind `PrincipalAxes`.
#include "core/base/small_eigenvector.hpp"
#include "cuda/grow/principal_axes.hpp"
#include "cuda/runtime/kernel.cuh"

namespace mdlgbc::cuda {
namespace {

/// Features are dealt round groups of so many, and a thread sums all products between two groups.
constexpr int group_size = 2;

__host__ __device__ int group_count(int features) { return (features - 1) / group_size + 1; }

/// The more tiles a thread sums, the fewer atomics it takes, and the fewer threads there are.
__device__ int run_tiles(int features) { return min(1 + features / warp_size, 4); }

/// A thread owns one pair of groups over the run of tiles that starts at its own, if one does. The
/// sums are integers, so atomics are exact. Pair p is group p % g with the one p / g places further
/// round the circle of groups.
__global__ void __launch_bounds__(block_threads, 4)
    sum_products(Rows rows, LevelView level, int first_tile, int end_tile, WideSum* products) {
  const int d = rows.features, groups = group_count(d);
  const Index pairs = triangle_size(groups), tile = first_tile + thread_in_grid() / pairs,
              pair = thread_in_grid() % pairs;
  if (tile >= end_tile) return;
  const LevelBall& ball = level.ball_of(tile);
  if ((tile - ball.first_tile) % run_tiles(d) != 0) return;
  const int a = pair % groups, b = (a + pair / groups) % groups,
            first = (tile - ball.first_tile) * tile_size,
            count = min(run_tiles(d) * tile_size, ball.size - first);
  const RowId* row_ids = rows.row_ids + ball.begin + first;
  WideSum sums[group_size][group_size];
  constexpr int at_once = 4;
  const auto row_id = [&](int i) { return row_ids[min(i, count - 1)]; };
  RowId next[at_once] = {row_id(0), row_id(1), row_id(2), row_id(3)};
#pragma unroll 1
  for (int done = 0; done < count; done += at_once) {
    Coordinate x[at_once][group_size], y[at_once][group_size];
#pragma unroll
    for (int k = 0; k < at_once * group_size; ++k) {
      const int i = k / group_size, p = k % group_size;
      x[i][p] = rows[next[i]][min(a + p * groups, d - 1)];
      y[i][p] = rows[next[i]][min(b + p * groups, d - 1)];
    }
#pragma unroll
    for (int i = 0; i < at_once; ++i) next[i] = row_id(done + at_once + i);
#pragma unroll
    for (int k = 0; k < group_size * group_size; ++k) {
      const int p = k / group_size, q = k % group_size;
      const auto product = [&](int i) {
        return std::uint64_t{done + i < count ? x[i][p] : 0} * y[i][q];
      };
      // Two products fit in 64 bits.
      sums[p][q].add(product(0) + product(1));
      sums[p][q].add(product(2) + product(3));
    }
  }
#pragma unroll
  for (int k = 0; k < group_size * group_size; ++k) {
    const int j = a + k / group_size * groups, other = b + k % group_size * groups;
    if (max(j, other) >= d || (a == b && j >= other)) continue;
    atomic_add(products[ball.first_entry + triangle_place(d, min(j, other), max(j, other))],
               sums[k / group_size][k % group_size]);
  }
}

/// Entry (a, b) of a ball's covariance matrix, for a up to b.
__device__ double covariance_of(const LevelView& level, Index owner, Index a, Index b,
                                const Moments* totals, const WideSum* products) {
  const LevelBall& ball = level.balls[owner];
  const Index d = ball.terms.features;
  const Moments &first = totals[owner * d + a], &second = totals[owner * d + b];
  return covariance(ball.size, first.sum, second.sum,
                    a == b ? first.squares : products[ball.first_entry + triangle_place(d, a, b)]);
}

/// A thread owns one entry of one ball's whole covariance matrix.
__global__ void fill_covariances(LevelView tall, int d, const Moments* totals,
                                 const WideSum* products, double* matrices) {
  const Index owner = thread_in_grid() / d / d, a = thread_in_grid() / d % d,
              b = thread_in_grid() % d;
  if (owner >= tall.count || b < a) return;
  matrices[tall.balls[owner].first_entry + triangle_place(d, a, b)] =
      covariance_of(tall, owner, a, b, totals, products);
}

constexpr int gram_side = tile_size / 2, gram_threads = gram_side * gram_side;

/// A block owns half a tile of a ball's rows against another, and a thread an entry. A warp's are 4
/// rows by 8 columns, so that few warps straddle the diagonal or the edge. Each entry is
/// `centered_product`, with the centred values shared through shared memory.
__global__ void __launch_bounds__(gram_threads)
    fill_grams(Rows rows, LevelView level, int first_tile, const double* centers,
               double* matrices) {
  constexpr int warps = gram_threads / warp_size;
  __shared__ double centered[2][gram_side][warp_size + 1];
  const int tile = first_tile + blockIdx.x / 2, d = rows.features;
  const LevelBall& ball = level.ball_of(tile);
  const int size = ball.size;
  const int firsts[2] = {
      (tile - ball.first_tile) * tile_size + static_cast<int>(blockIdx.x) % 2 * gram_side,
      static_cast<int>(blockIdx.y) * gram_side};
  if (firsts[1] >= size || firsts[0] > firsts[1]) return;
  const double* center = centers + Index{level.tile_owners[tile]} * d;
  const int sides = firsts[0] == firsts[1] ? 1 : 2, row = warp_in_block() / 2 * 4 + lane() / 8,
            column = warp_in_block() % 2 * 8 + lane() % 8, a = firsts[0] + row,
            b = firsts[1] + column;
  const bool has_entry = a <= b && b < size;
  double sum = 0;
  for (int first = 0; first < d; first += warp_size) {
    const int j = min(first + lane(), d - 1);
#pragma unroll
    for (int i = 0; i < 2 * gram_side / warps; ++i) {
      const int staged = i / 2 * warps + warp_in_block(), position = firsts[i % 2] + staged;
      if (i % 2 < sides && position < size)
        centered[i % 2][staged][lane()] =
            real(rows[rows.row_ids[ball.begin + position]][j]) - center[j];
    }
    __syncthreads();
#pragma unroll 8
    for (int k = 0; k < (has_entry ? min(warp_size, d - first) : 0); ++k)
      sum += centered[0][row][k] * centered[sides - 1][column][k];
    __syncthreads();
  }
  if (has_entry) matrices[ball.first_entry + triangle_place(size, a, b)] = sum;
}

/// A block of one warp owns a ball, which spreads the FP64 work over all multiprocessors.
__global__ void solve_small(LevelView level, const Moments* totals, const WideSum* products,
                            const double* grams, double* vectors) {
  __shared__ SmallEigenproblem problem;
  const LevelBall& ball = level.balls[blockIdx.x];
  const auto side = static_cast<int>(ball.matrix_side());
  const auto each = [](int count, const auto& step) {
    __syncwarp();
    for (int i = lane(); i < count; i += warp_size) step(i);
    __syncwarp();
  };
  each(side * side, [&](int entry) {
    const int a = entry % side, b = entry / side;
    if (b < a) return;
    problem.matrix[b][a] = uses_gram_matrix(ball.size, ball.terms.features)
                               ? grams[ball.first_entry + triangle_place(side, a, b)]
                               : covariance_of(level, blockIdx.x, a, b, totals, products);
  });
  problem.solve(side, each, vectors + Index{blockIdx.x} * ball.terms.features);
}

}  // namespace

void PrincipalAxes::make_matrices(const Device& device, const Rows& rows, const Level& level,
                                  const Moments* totals, const double* centers, Monitor& monitor) {
  const Index d = rows.features, pairs = triangle_size(group_count(rows.features));
  const LevelView &all = level.view(), tall = level.larger_than(d - 1);
  device.zero(products_, tall.entries);
  in_slices(device, monitor, limit_, tall.tiles,
            {tile_size * triangle_size(d) * steps::integer_term, pairs},
            [&](Index first, Index count) {
              launch_threads(device, "summing products", sum_products, count * pairs, rows, tall,
                             first, first + count, products_);
            });
  launch_threads(device, "filling covariance matrices", fill_covariances,
                 are_small_ ? 0 : tall.count * d * d, tall, d, totals, products_, matrices_);
  if (tall.count < all.count) {
    const Index across = level.balls()[tall.count].tiles();
    in_slices(
        device, monitor, limit_, all.tiles - tall.tiles,
        {across * tile_size * tile_size * d * steps::exact_term / 2, 4 * across * gram_threads},
        [&](Index first, Index count) {
          launch(device, "filling Gram matrices", fill_grams,
                 {2 * count, static_cast<int>(2 * across)}, gram_threads, rows, all,
                 tall.tiles + first, centers, matrices_);
        });
  }
  if (are_small_) return;
  if (std::ssize(on_host_) < all.entries) on_host_.resize(all.entries);
  device.download(std::span(on_host_).first(all.entries), matrices_);
}

const double* PrincipalAxes::solve_on_device(const Device& device, const LevelView& level,
                                             const Moments* totals) const {
  launch(device, "finding principal axes", solve_small, level.count, warp_size, level, totals,
         products_, matrices_, vectors_);
  return vectors_;
}

}  // namespace mdlgbc::cuda
