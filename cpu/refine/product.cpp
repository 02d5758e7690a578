#include "cpu/refine/product.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "core/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/refine/product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, 16> floats;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(floats));
/// Six rows by two vectors of sums fill the 16 registers of AVX2.
constexpr Index tile_rows = 6, panel_cols = 2 * lanes;
/// How much of the inner index is packed at a time, so that a panel stays in the first cache.
constexpr Index panel_depth = 256;

using TileRows = std::array<const float*, tile_rows>;

/// Sets a tile of the product to rows of the left times a panel of the right, or adds that to it.
template <Index Vectors>
HWY_INLINE void multiply_tile(const TileRows& left, Index step, const float* panel, Index depth,
                              bool adds, float* tile, Index stride) {
  std::array<std::array<hn::Vec<decltype(floats)>, Vectors>, tile_rows> sums;
#pragma GCC unroll 6
  for (Index i = 0; i < tile_rows; ++i) {
    for (Index v = 0; v < Vectors; ++v)
      sums[i][v] = adds ? hn::LoadU(floats, tile + i * stride + v * lanes) : hn::Zero(floats);
  }
  for (Index k = 0; k < depth; ++k, panel += panel_cols) {
#pragma GCC unroll 6
    for (Index i = 0; i < tile_rows; ++i) {
      const auto factor = hn::Set(floats, left[i][k * step]);
      for (Index v = 0; v < Vectors; ++v)
        sums[i][v] = hn::MulAdd(factor, hn::LoadU(floats, panel + v * lanes), sums[i][v]);
    }
  }
#pragma GCC unroll 6
  for (Index i = 0; i < tile_rows; ++i) {
    for (Index v = 0; v < Vectors; ++v)
      hn::StoreU(sums[i][v], floats, tile + i * stride + v * lanes);
  }
}

/// Rows [first, first + depth) of the right, as panels padded with zeros.
const float* pack_panels(FloatView right, Index first, Index depth) {
  static thread_local std::vector<float> buffer;
  float* const panels = reuse(buffer, round_up(right.cols, panel_cols) * depth);
  float* line = panels;
  for (Index col = 0; col < right.cols; col += panel_cols) {
    const Index width = smaller(panel_cols, right.cols - col);
    for (Index k = first; k < first + depth; ++k, line += panel_cols) {
      const float* source = right.data + k * right.row_stride + col * right.col_stride;
      if (width == panel_cols && right.col_stride == 1) {
        std::memcpy(line, source, panel_cols * sizeof(float));
        continue;
      }
      std::fill_n(line, panel_cols, 0);
      for (Index j = 0; j < width; ++j) line[j] = source[j * right.col_stride];
    }
  }
  return panels;
}

void multiply_rows(FloatView left, FloatView right, Index begin, Index end, Floats& product) {
  std::array<float, tile_rows * panel_cols> edge{};
  for (Index first = 0; first < left.cols; first += panel_depth) {
    const Index depth = smaller(panel_depth, left.cols - first);
    const float* panels = pack_panels(right, first, depth);
    const bool adds = first > 0;
    for (Index row = begin; row < end; row += tile_rows) {
      const Index height = smaller(tile_rows, end - row);
      TileRows rows;
      for (Index i = 0; i < tile_rows; ++i)
        rows[i] = left.data + smaller(row + i, end - 1) * left.row_stride + first * left.col_stride;
      for (Index col = 0; col < right.cols; col += panel_cols) {
        const Index width = smaller(panel_cols, right.cols - col);
        // A tile that hangs over the product's edge is worked out in `edge`.
        const bool fits = height == tile_rows && width % lanes == 0;
        float* tile = fits ? product[row] + col : edge.data();
        const Index stride = fits ? product.cols : panel_cols;
        for (Index i = 0; i < height && adds && !fits; ++i)
          std::copy_n(product[row + i] + col, width, tile + i * stride);
        if (width > lanes) {
          multiply_tile<2>(rows, left.col_stride, panels + col * depth, depth, adds, tile, stride);
        } else {
          multiply_tile<1>(rows, left.col_stride, panels + col * depth, depth, adds, tile, stride);
        }
        for (Index i = 0; i < height && !fits; ++i)
          std::copy_n(tile + i * stride, width, product[row + i] + col);
      }
    }
  }
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(multiply_rows);

void multiply(FloatView left, FloatView right, Floats& product) {
  // A task packs the right anew, so it needs enough rows and enough work to pay for that.
  constexpr Index least_rows = 256, least_work = 1 << 23;
  product.reshape(left.rows, right.cols);
  for_each_range(left.rows, larger(least_rows, least_work / (right.rows * right.cols)),
                 [&](Index begin, Index end) {
                   HWY_DYNAMIC_DISPATCH(multiply_rows)(left, right, begin, end, product);
                 });
}

}  // namespace mdlgbc::cpu
#endif
