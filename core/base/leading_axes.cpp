#include "core/base/leading_axes.hpp"

#include "core/base/top_k.hpp"

namespace mdlgbc {
namespace {

constexpr Index most_sampled_rows = 4000, iterations = 2;
/// This share of the largest variance is added to each, so that the axes stay independent.
constexpr double ridge_share = 1e-4;

}  // namespace

FloatView sample_for_axes(FloatView rows) {
  const Index step = ceil_div(rows.rows, most_sampled_rows);
  return {rows.data, ceil_div(rows.rows, step), rows.cols, step * rows.row_stride};
}

void make_orthonormal(Matrix& vectors) {
  const Index size = vectors.cols();
  for (Index k = 0; k < vectors.rows(); ++k) {
    double* const vector = vectors.row(k).data();
    const double length = sqrt(dot(vector, vector, size));
    for (Index j = 0; j < size; ++j) vector[j] /= length > 0 ? length : 1;
    for (Index later = k + 1; later < vectors.rows(); ++later) {
      double* const other = vectors.row(later).data();
      const double along = dot(vector, other, size);
      for (Index j = 0; j < size; ++j) other[j] -= along * vector[j];
    }
  }
}

FloatMatrix leading_axes(Index sampled_rows, const std::vector<double>& variances, Index count,
                         const ApplyScatter& apply_scatter) {
  const Index features = std::ssize(variances);
  const std::vector<Index> widest = top_k(features, count, [&](Index j) { return variances[j]; });
  FloatMatrix axes(features, padded(count));
  for (Index k = 0; k < count; ++k) axes[widest[k]][k] = 1;
  const double ridge = ridge_share * variances[widest[0]] * static_cast<double>(sampled_rows);
  // Subspace iteration, without forming the covariance.
  for (Index iteration = 0; iteration < iterations && ridge > 0; ++iteration) {
    const FloatMatrix scattered = apply_scatter(axes);
    Matrix vectors(count, features);
    for (Index j = 0; j < features; ++j) {
      for (Index k = 0; k < count; ++k) vectors(k, j) = scattered[j][k] + ridge * axes[j][k];
    }
    make_orthonormal(vectors);
    for (Index j = 0; j < features; ++j) {
      for (Index k = 0; k < count; ++k) axes[j][k] = static_cast<float>(vectors(k, j));
    }
  }
  return axes;
}

FloatMatrix leading_axes(FloatView rows, const std::vector<double>& variances, Index count,
                         Multiply multiply) {
  const FloatView sample = sample_for_axes(rows);
  return leading_axes(sample.rows, variances, count, [&](FloatMatrix axes) {
    multiply(
        assign(axes.view(), sample.transposed() * project(sample, axes.view(), multiply).view()));
    return axes;
  });
}

FloatMatrix project(FloatView rows, FloatView axes, Multiply multiply) {
  FloatMatrix projected(rows.rows, axes.cols);
  multiply(assign(projected.view(), rows * axes));
  return projected;
}

}  // namespace mdlgbc
