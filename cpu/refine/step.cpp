#include "cpu/refine/step.hpp"

#include <array>

#include "core/base/parallel.hpp"
#include "core/refine/train/scalar.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/refine/step.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

using namespace refine;

#include "cpu/refine/pack-inl.hpp"

/// Six rows by two vectors of sums fill the 16 registers of AVX2.
constexpr Index tile_rows = 6;
/// How much of the inner index is taken at a time, so that the right stays in the first cache.
constexpr Index tile_depth = 96;

template <Index Rows, Index Vectors>
HWY_INLINE void multiply_tile(const Product& part, Index row, Index col) {
  float* const out = part.out + row * part.out_line + col;
  std::array<std::array<Vector, Vectors>, Rows> sums;
#pragma GCC unroll 6
  for (Index i = 0; i < Rows; ++i) {
    for (Index v = 0; v < Vectors; ++v)
      sums[i][v] = part.adds ? load(out + i * part.out_line + v * lanes).vector : hn::Zero(floats);
  }
  const float *left = part.left + row * part.left_row_step, *right = part.right + col;
  for (Index k = 0; k < part.depth; ++k) {
#pragma GCC unroll 6
    for (Index i = 0; i < Rows; ++i) {
      const Vector factor =
          hn::Set(floats, left[i * part.left_row_step + k * part.left_inner_step]);
      for (Index v = 0; v < Vectors; ++v)
        sums[i][v] =
            hn::MulAdd(factor, load(right + k * part.right_line + v * lanes).vector, sums[i][v]);
    }
  }
#pragma GCC unroll 6
  for (Index i = 0; i < Rows; ++i) {
    for (Index v = 0; v < Vectors; ++v) store(sums[i][v], out + i * part.out_line + v * lanes);
  }
}

/// As many bands of so many rows as there is room for from `row` on. Returns the first row left.
template <Index Rows>
HWY_NOINLINE Index multiply_bands(const Product part, Index row, Index end) {
  for (; row + Rows <= end; row += Rows) {
    Index col = 0;
    for (; col + lanes < part.cols; col += 2 * lanes) multiply_tile<Rows, 2>(part, row, col);
    if (col < part.cols) multiply_tile<Rows, 1>(part, row, col);
  }
  return row;
}

void multiply_rows(const Product& product, Index begin, Index end) {
  const Index depth = ceil_div(product.depth, ceil_div(product.depth, tile_depth));
  for (Index first = 0; first < product.depth; first += depth) {
    Product part = product;
    part.depth = smaller(depth, product.depth - first);
    part.left += first * product.left_inner_step;
    part.right += first * product.right_line;
    part.adds = product.adds || first > 0;
    const Index rest = multiply_bands<tile_rows>(part, begin, end);
    multiply_bands<1>(part, multiply_bands<3>(part, rest, end), end);
  }
}

void multiply_out(const Product& product) {
  // A thread that has no member of its own helps with the products that are worth sharing.
  constexpr Index task_work = 1 << 21;
  const Index bands = ceil_div(product.rows, tile_rows);
  for_each_range(bands, ceil_div(task_work, tile_rows * product.cols * product.depth),
                 [&](Index begin, Index end) {
                   multiply_rows(product, begin * tile_rows,
                                 smaller(end * tile_rows, product.rows));
                 });
}

constexpr int fetched_ahead = 1;

// clang-format off
#include "core/refine/train/exp-inl.hpp"
#include "core/refine/train/layers-inl.hpp"
#include "core/refine/train/host_loops-inl.hpp"
// clang-format on

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(run_passes);
HWY_EXPORT(multiply_out);

refine::HostKernels host_kernels() {
  // The lengths of so many rows stay in the second cache.
  constexpr Index micro_batch_rows = 64;
  return {[](const refine::State& state, const refine::MicroBatch& strip) {
            HWY_DYNAMIC_DISPATCH(run_passes)(state, strip);
          },
          [](const refine::Product& product) {
            HWY_DYNAMIC_DISPATCH(multiply_out)
            (product);
          },
          micro_batch_rows};
}

}  // namespace mdlgbc::cpu
#endif
