// One block's square of a product of two panels, held in registers.
#pragma once

#include "cuda/neighbors/product.hpp"
#include "cuda/runtime/kernel.cuh"

namespace mdlgbc::cuda {

inline constexpr int product_threads = 256, product_tiles = product_side / tile_size;

/// A thread owns 8 rows by 8 columns, each in two runs of 4. A warp owns 64 rows by one tile of
/// columns: the lanes that differ in their low two bits share rows, and the others share columns.
struct ProductSquare {
  static constexpr int own = 8;
  static constexpr unsigned no_bound = 0x7F800000;

  __device__ static int row(int i) {
    return warp_in_block() / product_tiles * 64 + i / 4 * 32 + lane() / 4 * 4 + i % 4;
  }
  __device__ static int column(int i) {
    return warp_in_block() % product_tiles * tile_size + i / 4 * 16 + lane() % 4 * 4 + i % 4;
  }

  /// The squares are numbered along each panel.
  __device__ ProductSquare(const Panel& a, int a_square, const Panel& b, int b_square) {
    float products[own][own] = {};
    multiply(a.values + Index{a_square} * product_side * a.depth,
             b.values + Index{b_square} * product_side * a.depth, a.depth, products);
    const float *row_norms = a.norms + Index{a_square} * product_side,
                *column_norms = b.norms + Index{b_square} * product_side;
#pragma unroll
    for (int i = 0; i < own * own; ++i) {
      const float norms = __ldg(row_norms + row(i / own)) + __ldg(column_norms + column(i % own));
      bounds[i / own][i % own] =
          __float_as_uint(fmaxf(fmaf(-2, products[i / own][i % own], norms), 0));
    }
  }

  /// Leaves bounds only between points that are each other's negatives.
  __device__ void keep_negatives(Labeling labeling, const std::int32_t* row_labels,
                                 const std::int32_t* column_labels) {
#pragma unroll
    for (int i = 0; i < own * own; ++i) {
      const bool keep = labeling.are_negatives(__ldg(row_labels + row(i / own)),
                                               __ldg(column_labels + column(i % own)));
      bounds[i / own][i % own] = keep ? bounds[i / own][i % own] : no_bound;
    }
  }

  /// On the squared distances, as bits, which sort as they do. Padding has no bound.
  unsigned bounds[own][own];

 private:
  using Staged = float4[product_depth][product_side / 4];

  /// The next features are on their way from global memory while these are multiplied.
  __device__ static void multiply(const float* a, const float* b, int depth,
                                  float (&products)[own][own]) {
    __shared__ Staged staged[2];
    constexpr int quads = tile_size / 4, parts = product_depth * product_side / 4 / product_threads;
    const int quad = threadIdx.x % quads, tile = threadIdx.x / quads % product_tiles,
              feature = threadIdx.x / warp_size;
    const int start = (tile * depth + feature) * quads + quad;
    float4 next[2 * parts];
    const auto fetch = [&](int first) {
#pragma unroll
      for (int i = 0; i < 2 * parts; ++i)
        next[i] = __ldg(reinterpret_cast<const float4*>(i % 2 == 0 ? a : b) +
                        (start + first * quads) + i / 2 * product_depth / parts * quads);
    };
    fetch(0);
    for (int first = 0; first < depth; first += product_depth) {
#pragma unroll
      for (int i = 0; i < 2 * parts; ++i)
        staged[i % 2][feature + i / 2 * product_depth / parts][tile * quads + quad] = next[i];
      __syncthreads();
      fetch(min(first + product_depth, depth - product_depth));
#pragma unroll
      for (int k = 0; k < product_depth; ++k) {
        const float4 x0 = staged[0][k][row(0) / 4], x1 = staged[0][k][row(4) / 4],
                     y0 = staged[1][k][column(0) / 4], y1 = staged[1][k][column(4) / 4];
        const float x[own] = {x0.x, x0.y, x0.z, x0.w, x1.x, x1.y, x1.z, x1.w},
                    y[own] = {y0.x, y0.y, y0.z, y0.w, y1.x, y1.y, y1.z, y1.w};
#pragma unroll
        for (int i = 0; i < own * own; ++i)
          products[i / own][i % own] = fmaf(x[i / own], y[i % own], products[i / own][i % own]);
      }
      __syncthreads();
    }
  }
};

}  // namespace mdlgbc::cuda
