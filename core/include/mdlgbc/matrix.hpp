#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>
#include <vector>

namespace mdlgbc {

/// Counts, positions and offsets.
using Index = std::int64_t;

/// A row-major table of doubles that owns its values.
class Matrix {
 public:
  Matrix() = default;
  Matrix(Index rows, Index cols) : rows_(rows), cols_(cols), values_(rows * cols) {}
  /// From a list of rows. Throws `InputError` where their lengths differ.
  explicit Matrix(const std::vector<std::vector<double>>& rows);
  Matrix(std::initializer_list<std::initializer_list<double>> rows)
      : Matrix(std::vector<std::vector<double>>(rows.begin(), rows.end())) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  double& operator()(Index row, Index col) { return values_[row * cols_ + col]; }
  double operator()(Index row, Index col) const { return values_[row * cols_ + col]; }
  std::span<double> row(Index row) { return std::span(values_).subspan(row * cols_, cols_); }
  std::span<const double> row(Index row) const {
    return std::span(values_).subspan(row * cols_, cols_);
  }
  bool operator==(const Matrix&) const = default;

 private:
  Index rows_ = 0;
  Index cols_ = 0;
  std::vector<double> values_;
};

/// Eigen's matrices, maps and blocks of doubles, recognised without including Eigen.
template <typename T>
concept StridedMatrix = requires(const T& matrix) {
  { matrix.data() } -> std::convertible_to<const double*>;
  matrix.rowStride();
  matrix.colStride();
};

/// Samples by features, in memory that someone else owns. Strides count elements. Floats and bytes
/// are read as they are, with no copy as doubles.
class MatrixView {
 public:
  MatrixView(const double* data, Index rows, Index cols, Index row_stride, Index col_stride)
      : data_(data), rows_(rows), cols_(cols), row_stride_(row_stride), col_stride_(col_stride) {}
  template <typename T>
  requires std::same_as<T, float> || std::same_as<T, std::uint8_t> MatrixView(
      const T* data, Index rows, Index cols, Index row_stride, Index col_stride)
      : data_(data),
        rows_(rows),
        cols_(cols),
        row_stride_(row_stride),
        col_stride_(col_stride),
        value_bytes_(sizeof(T)) {}
  MatrixView(const double* row_major, Index rows, Index cols)
      : MatrixView(row_major, rows, cols, cols, 1) {}
  MatrixView(const Matrix& matrix) : MatrixView(matrix.data(), matrix.rows(), matrix.cols()) {}
  /// Rows that are written out, as in `predict({{6, 2}})`. It keeps a copy of them.
  MatrixView(std::initializer_list<std::initializer_list<double>> rows)
      : MatrixView(std::make_shared<const Matrix>(rows)) {}
  template <StridedMatrix T>
  MatrixView(const T& matrix)
      : MatrixView(matrix.data(), matrix.rows(), matrix.cols(), matrix.rowStride(),
                   matrix.colStride()) {}

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  double operator()(Index row, Index col) const {
    const Index at = row * row_stride_ + col * col_stride_;
    if (value_bytes_ == sizeof(double)) return static_cast<const double*>(data_)[at];
    if (value_bytes_ == sizeof(float)) return static_cast<const float*>(data_)[at];
    return static_cast<const std::uint8_t*>(data_)[at];
  }
  /// A row as doubles side by side: in place if it lies so, and else copied into `buffer`.
  const double* row(Index row, std::vector<double>& buffer) const;

 private:
  explicit MatrixView(std::shared_ptr<const Matrix> owned) : MatrixView(*owned) {
    owned_ = std::move(owned);
  }

  std::shared_ptr<const Matrix> owned_;
  const void* data_;
  Index rows_, cols_, row_stride_, col_stride_;
  std::size_t value_bytes_ = sizeof(double);
};

}  // namespace mdlgbc
