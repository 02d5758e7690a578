#include "mdlgbc/matrix.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "mdlgbc/error.hpp"

namespace mdlgbc {

Matrix::Matrix(const std::vector<std::vector<double>>& rows)
    : Matrix(std::ssize(rows), rows.empty() ? 0 : std::ssize(rows.front())) {
  for (Index i = 0; i < rows_; ++i) {
    if (std::ssize(rows[i]) != cols_) {
      throw InputError(
          fmt::format("row {} has {} values, but row 1 has {}", i + 1, rows[i].size(), cols_));
    }
    std::ranges::copy(rows[i], row(i).begin());
  }
}

const double* MatrixView::row(Index row, std::vector<double>& buffer) const {
  if (value_bytes_ == sizeof(double) && col_stride_ == 1)
    return static_cast<const double*>(data_) + row * row_stride_;
  buffer.resize(cols_);
  for (Index col = 0; col < cols_; ++col) buffer[col] = (*this)(row, col);
  return buffer.data();
}

}  // namespace mdlgbc
