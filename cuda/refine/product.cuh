// The products of a training step. Every entry is one chain of fused multiply-adds, as
// `Product` demands. One stride of the left factor must be 1, and the other a multiple of 4.
#pragma once

#include "core/base/float_matrix.hpp"
#include "cuda/runtime/kernel.cuh"

namespace mdlgbc::cuda {

__device__ inline float4& quad_at(float* values) { return *reinterpret_cast<float4*>(values); }
__device__ inline float4 quad_at(const float* values) {
  return *reinterpret_cast<const float4*>(values);
}

__device__ inline void add_multiple(float4& sum, float factor, float4 values) {
  sum = {fmaf(factor, values.x, sum.x), fmaf(factor, values.y, sum.y),
         fmaf(factor, values.z, sum.z), fmaf(factor, values.w, sum.w)};
}

/// Carries on the chains of four entries for as many runs of `Run` terms as there is room for.
template <int Run>
__device__ void add_runs(const Product& product, const float*& left, const float*& right,
                         int& terms_left, float4& sum) {
  const auto left_step = static_cast<int>(product.left.col_stride),
             right_step = static_cast<int>(product.right.row_stride);
#pragma unroll 1
  for (; terms_left >= Run; terms_left -= Run) {
    float factors[Run];
    float4 values[Run];
#pragma unroll
    for (int k = 0; k < Run; ++k) {
      values[k] = quad_at(right + k * right_step);
      if (Run % 4 != 0 || left_step != 1) {
        factors[k] = left[k * left_step];
      } else if (k % 4 == 0) {
        const float4 four = quad_at(left + k);
        memcpy(factors + k, &four, sizeof four);
      }
    }
#pragma unroll
    for (int k = 0; k < Run; ++k) add_multiple(sum, factors[k], values[k]);
    left += Run * left_step;
    right += Run * right_step;
  }
}

/// One thread works out four entries of a row, straight from the caches. That suits thin products.
__device__ inline void multiply_quad(const Product& product, int row, int col) {
  const float *left = product.left.at(row), *right = product.right.data + col;
  float4& out = quad_at(product.out.at(row) + col);
  float4 sum = product.adds ? out : float4{};
  auto terms_left = static_cast<int>(product.depth());
  add_runs<16>(product, left, right, terms_left, sum);
  add_runs<4>(product, left, right, terms_left, sum);
  add_runs<1>(product, left, right, terms_left, sum);
  out = sum;
}

/// Of the 32 terms from `first` on, those whose left factor is not 0.
struct TermBits {
  int first;
  unsigned bits;
};

/// One warp's list of terms, each counted from the first of its 1,024.
__device__ inline std::uint16_t* listed_terms() {
  __shared__ std::uint16_t all[8][warp_size * warp_size];
  return all[warp_in_block()];
}

/// A warp works out a row from only the terms that `word(0)` to `word(words - 1)` give, which must
/// rise. A lane lists one word's terms, and then owns four entries.
template <typename Word>
__device__ void multiply_sparse_row(const Product& product, int row, int words, const Word& word) {
  constexpr int run = 8;
  std::uint16_t* const listed = listed_terms();
  const int cols = static_cast<int>(product.out.cols),
            left_step = static_cast<int>(product.left.col_stride),
            right_step = static_cast<int>(product.right.row_stride);
#pragma unroll 1
  for (int col = 4 * lane(); col - 4 * lane() < cols; col += 4 * warp_size) {
    float4 sum{};
    TermBits next = word(min(lane(), words - 1));
#pragma unroll 1
    for (int done = 0; done < words; done += warp_size) {
      TermBits own = {next.first, done + lane() < words ? next.bits : 0};
      next = word(min(done + warp_size + lane(), words - 1));
      if (!__any_sync(all_lanes, own.bits != 0)) continue;
      const int first = from_lane(own.first, 0), through = warp_running_sum(__popc(own.bits)),
                count = from_lane(through, warp_size - 1);
      __syncwarp();
      for (int place = through - __popc(own.bits); own.bits != 0; ++place)
        listed[place] = static_cast<std::uint16_t>(own.first - first + take_lowest_bit(own.bits));
      __syncwarp();
      const float *left = product.left.at(row, first),
                  *right = product.right.at(first, col < cols ? col : 0);
#pragma unroll 1
      for (int begin = 0; begin < count; begin += run) {
        float factors[run];
        float4 values[run];
#pragma unroll
        for (int k = 0; k < run; ++k) {
          const int term = listed[min(begin + k, count - 1)];
          factors[k] = left[term * left_step];
          values[k] = quad_at(right + term * right_step);
        }
#pragma unroll
        for (int k = 0; k < run; ++k)
          add_multiple(sum, begin + k < count ? factors[k] : 0, values[k]);
      }
    }
    if (col < cols) quad_at(product.out.at(row) + col) = sum;
  }
}

/// A block of 256 threads works out a square of side 16, one entry in each thread, of a product
/// with very many terms. The left factor must be contiguous along the inner index.
__device__ inline void multiply_deep_square(const Product& product, int first_row, int first_col) {
  constexpr int side = max_lanes, slice = 128, parts = 2;
  // Both by the inner index. The 4 spread the lines over the banks.
  __shared__ __align__(16) float left[side][slice + 4], right[side][slice + 4];
  const int depth = static_cast<int>(product.depth()),
            rows = min(side, static_cast<int>(product.out.rows) - first_row),
            cols = min(side, static_cast<int>(product.out.cols) - first_col);
  // The entries go to the first threads, so that few warps compete for shared memory.
  const int row = threadIdx.x / cols, col = threadIdx.x % cols;
  float* const out = product.out.at(first_row + min(row, rows - 1), first_col + col);
  float sum = product.adds && row < rows ? *out : 0;
  // A thread fetches quads of two rows of the left, and of two terms of the right.
  const int right_term = threadIdx.x / 4, right_col = lane() % 4 * 4,
            right_step = static_cast<int>(product.right.row_stride);
  const float *const left_rows[parts] = {product.left.at(first_row +
                                                         min(warp_in_block(), rows - 1)),
                                         product.left.at(first_row + min(warp_in_block() + side / 2,
                                                                         rows - 1))},
                     *const right_cols = product.right.data + first_col + right_col;
  float4 next[parts][2];
  const auto fetch = [&](int first) {
#pragma unroll
    for (int part = 0; part < parts; ++part) {
      next[part][0] = quad_at(left_rows[part] + min(first + 4 * lane(), (depth - 1) & ~3));
      next[part][1] =
          quad_at(right_cols + min(first + right_term + part * slice / 2, depth - 1) * right_step);
    }
  };
  fetch(0);
#pragma unroll 1
  for (int first = 0; first < depth; first += slice) {
    if (first > 0) __syncthreads();
#pragma unroll
    for (int part = 0; part < parts; ++part) {
      quad_at(&left[warp_in_block() + part * side / 2][4 * lane()]) = next[part][0];
      const float4 four = next[part][1];
      const int term = right_term + part * slice / 2;
      right[right_col][term] = four.x;
      right[right_col + 1][term] = four.y;
      right[right_col + 2][term] = four.z;
      right[right_col + 3][term] = four.w;
    }
    __syncthreads();
    fetch(first + slice);
    if (row >= rows) continue;
    const float *factors = left[row], *values = right[col];
    const int terms = min(slice, depth - first);
    int k = 0;
#pragma unroll 1
    for (; k + slice / 2 <= terms; k += slice / 2) {
#pragma unroll
      for (int next_quad = 0; next_quad < slice / 2; next_quad += 4) {
        const float4 a = quad_at(factors + k + next_quad), b = quad_at(values + k + next_quad);
        sum = fmaf(a.w, b.w, fmaf(a.z, b.z, fmaf(a.y, b.y, fmaf(a.x, b.x, sum))));
      }
    }
#pragma unroll 4
    for (; k < terms; ++k) sum = fmaf(factors[k], values[k], sum);
  }
  if (row < rows) *out = sum;
}

}  // namespace mdlgbc::cuda
