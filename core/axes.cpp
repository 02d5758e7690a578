#include "core/axes.hpp"

#include <algorithm>
#include <numeric>

#include "core/directions.hpp"

namespace mdlgbc {
namespace {

constexpr Index most_sampled_rows = 4000, iterations = 2;
/// This share of the largest variance is added to each, so that the axes stay independent.
constexpr double ridge_share = 1e-4;

}  // namespace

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

refine::Floats leading_axes(const refine::Floats& rows, const std::vector<double>& variances,
                            Index count, const Multiply& multiply) {
  const Index features = rows.cols, line = refine::padded(count),
              step = ceil_div(rows.rows, most_sampled_rows), sampled = ceil_div(rows.rows, step);
  std::vector<Index> widest(features);
  std::iota(widest.begin(), widest.end(), 0);
  std::ranges::stable_sort(widest, std::greater(), [&](Index j) { return variances[j]; });
  refine::Floats axes(features, line), along(sampled, line), turned(features, line);
  for (Index k = 0; k < count; ++k) axes[widest[k]][k] = 1;
  const double ridge = ridge_share * variances[widest[0]] * static_cast<double>(sampled);
  // Subspace iteration, without forming the covariance.
  for (Index iteration = 0; iteration < iterations && ridge > 0; ++iteration) {
    multiply(
        {sampled, count, features, rows[0], step * features, 1, axes[0], line, along[0], line});
    multiply(
        {features, count, sampled, rows[0], 1, step * features, along[0], line, turned[0], line});
    Matrix vectors(count, features);
    for (Index j = 0; j < features; ++j) {
      for (Index k = 0; k < count; ++k) vectors(k, j) = turned[j][k] + ridge * axes[j][k];
    }
    make_orthonormal(vectors);
    for (Index j = 0; j < features; ++j) {
      for (Index k = 0; k < count; ++k) axes[j][k] = static_cast<float>(vectors(k, j));
    }
  }
  return axes;
}

refine::Floats project(const refine::Floats& rows, const refine::Floats& axes,
                       const Multiply& multiply) {
  refine::Floats projected(rows.rows, axes.cols);
  multiply({rows.rows, axes.cols, rows.cols, rows[0], rows.cols, 1, axes[0], axes.cols,
            projected[0], axes.cols});
  return projected;
}

}  // namespace mdlgbc
