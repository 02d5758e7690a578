#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/arithmetic.hpp"

namespace mdlgbc::cpu {

/// A table of floats in memory that someone else owns.
struct FloatView {
  const float* data;
  Index rows, cols, row_stride, col_stride;

  FloatView transposed() const { return {data, cols, rows, col_stride, row_stride}; }
};

/// A row-major table of floats, which keeps its memory when its shape changes.
struct Floats {
  Floats() = default;
  Floats(Index height, Index width) : rows(height), cols(width), values(height * width) {}

  /// The values mean nothing afterwards.
  void reshape(Index height, Index width) {
    rows = height;
    cols = width;
    values.resize(height * width);
  }
  void zero(Index height, Index width) {
    reshape(height, width);
    std::ranges::fill(values, 0.0F);
  }
  /// Becomes these rows of `source`.
  template <typename Position>
  void gather(const Floats& source, std::span<const Position> positions) {
    reshape(std::ssize(positions), source.cols);
    for (Index i = 0; i < rows; ++i) std::copy_n(source[positions[i]], cols, (*this)[i]);
  }
  float* operator[](Index row) { return values.data() + row * cols; }
  const float* operator[](Index row) const { return values.data() + row * cols; }
  FloatView view() const { return {values.data(), rows, cols, cols, 1}; }

  Index rows = 0, cols = 0;
  std::vector<float> values;
};

inline void add(const float* terms, Index count, float* sums) {
  for (Index i = 0; i < count; ++i) sums[i] += terms[i];
}

/// How many rows of this width are worth a task, for work that visits each value once.
inline Index rows_per_task(Index width) { return ceil_div(16384, width); }

}  // namespace mdlgbc::cpu
