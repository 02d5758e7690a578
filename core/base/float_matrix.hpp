// Matrices of float32, and products of them that have the same bits on every device.
#pragma once

#include <vector>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// No device has more floats in a vector. Rows that vectors go over are padded to a multiple of it.
inline constexpr int max_lanes = 16;

MDLGBC_HOST_DEVICE constexpr Index padded(Index count) { return round_up(count, max_lanes); }

/// A matrix in memory that someone else owns, on the host or on a GPU. Strides count floats.
struct FloatView {
  MDLGBC_HOST_DEVICE float* at(Index row, Index col = 0) const {
    return data + row * row_stride + col * col_stride;
  }
  MDLGBC_HOST_DEVICE FloatView transposed() const {
    return {data, cols, rows, col_stride, row_stride};
  }

  float* data;
  Index rows, cols, row_stride, col_stride = 1;
  bool is_sparse = false;  ///< Whether most values may be 0, so that skipping those may pay.
};

MDLGBC_HOST_DEVICE inline FloatView sparse(FloatView view) {
  view.is_sparse = true;
  return view;
}

/// A row-major matrix that owns its values.
struct FloatMatrix {
  FloatMatrix(Index height = 0, Index width = 0) : rows(height), cols(width), values(rows * cols) {}

  float* operator[](Index row) { return values.data() + row * cols; }
  const float* operator[](Index row) const { return values.data() + row * cols; }
  FloatView view() { return {values.data(), rows, cols, cols}; }

  Index rows, cols;
  std::vector<float> values;
};

/// A product for a back end to work out: `out = left * right`, or with `adds`, `out += ...`.
///
/// Each entry is one chain of fused multiply-adds in the order of the inner index, which fixes its
/// bits. `out` and `right` give the sizes, and any more of `left` is ignored. Their rows must be
/// contiguous and padded, and the padding of `out` may be overwritten.
struct Product {
  MDLGBC_HOST_DEVICE Index depth() const { return right.rows; }

  FloatView left, right, out = {};
  bool adds = false;
};

/// These let a product read as its equation: `assign(c, a.transposed() * b)`.
MDLGBC_HOST_DEVICE inline Product operator*(FloatView left, FloatView right) {
  return {left, right};
}
MDLGBC_HOST_DEVICE inline Product assign(FloatView out, const Product& factors, bool adds = false) {
  return {factors.left, factors.right, out, adds};
}

}  // namespace mdlgbc
