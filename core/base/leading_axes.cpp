#include "core/base/leading_axes.hpp"

#include "core/base/top_k.hpp"
#include "core/method/directions.hpp"

namespace mdlgbc {
namespace {

constexpr Index most_sampled_rows = 4000, iterations = 2;
/// This share of the largest variance is added to each, so that the axes stay independent.
constexpr double ridge_share = 1e-4;

CenteredRows in_host_memory(const refine::FloatMatrix& rows) {
  return {rows[0], rows.rows, rows.cols, rows.cols};
}

}  // namespace

CenteredRows CenteredRows::sample() const {
  const Index step = ceil_div(rows, most_sampled_rows);
  return {values, ceil_div(rows, step), features, step * line};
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

refine::FloatMatrix leading_axes(Index sampled_rows, const std::vector<double>& variances,
                                 Index count, const Turn& turn) {
  const Index features = std::ssize(variances);
  const std::vector<Index> widest = top_k(features, count, [&](Index j) { return variances[j]; });
  refine::FloatMatrix axes(features, refine::padded(count));
  for (Index k = 0; k < count; ++k) axes[widest[k]][k] = 1;
  const double ridge = ridge_share * variances[widest[0]] * static_cast<double>(sampled_rows);
  // Subspace iteration, without forming the covariance.
  for (Index iteration = 0; iteration < iterations && ridge > 0; ++iteration) {
    const refine::FloatMatrix turned = turn(axes);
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

refine::FloatMatrix leading_axes(const refine::FloatMatrix& rows,
                                 const std::vector<double>& variances, Index count,
                                 const Multiply& multiply) {
  const CenteredRows sample = in_host_memory(rows).sample();
  refine::FloatMatrix along(sample.rows, refine::padded(count));
  return leading_axes(sample.rows, variances, count, [&](refine::FloatMatrix axes) {
    multiply(sample.onto(axes[0], axes.cols, along[0]));
    multiply(sample.back(along[0], axes.cols, axes[0]));
    return axes;
  });
}

refine::FloatMatrix project(const refine::FloatMatrix& rows, const refine::FloatMatrix& axes,
                            const Multiply& multiply) {
  refine::FloatMatrix projected(rows.rows, axes.cols);
  multiply(in_host_memory(rows).onto(axes[0], axes.cols, projected[0]));
  return projected;
}

}  // namespace mdlgbc
