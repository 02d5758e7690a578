#include "cpu/grow/principal_axes.hpp"

#include <algorithm>

#include "core/base/eigenvector.hpp"
#include "core/method/directions.hpp"

namespace mdlgbc::cpu {
namespace {

/// The covariance matrix. Only the entries on and above the diagonal are set.
Matrix covariances(const BallRows& rows, std::span<const Moments> moments, Monitor& monitor) {
  const Index slots = rows.slots();
  const std::span<const std::int32_t> features = rows.features();
  std::vector<WideSum> products;
  rows.sum_products(moments, products, monitor);
  Matrix matrix(std::ssize(moments), std::ssize(moments));
  for (Index a = 0; a < slots; ++a) {
    const Moments& own = moments[features[a]];
    products[a * slots + a] = own.squares;
    for (Index b = a; b < slots; ++b) {
      matrix(features[a], features[b]) =
          covariance(rows.rows(), own.sum, moments[features[b]].sum, products[a * slots + b]);
    }
  }
  return matrix;
}

void find_by_gram(const BallRows& rows, double* axis) {
  const Index size = rows.size(), slots = rows.slots();
  const std::span<const std::int32_t> features = rows.features();
  Matrix centered(size, slots), gram(size, size);
  for (Index i = 0; i < size; ++i) {
    rows.read(rows.row_id(i), centered.row(i).data());
    for (Index k = 0; k < slots; ++k) centered(i, k) -= rows.center()[features[k]];
  }
  simd().gram_matrix(centered.data(), size, slots, gram.data());
  std::vector<double> weights(size);
  top_eigenvector(gram.data(), size, weights.data());
  // As `axis_from_gram`, a row at a time.
  std::fill_n(axis, rows.center().size(), 0);
  for (Index i = 0; i < size; ++i) {
    for (Index k = 0; k < slots; ++k) axis[features[k]] += weights[i] * centered(i, k);
  }
}

}  // namespace

void find_principal_axis(const BallRows& rows, std::span<const Moments> moments, double* axis,
                         Monitor& monitor) {
  const Index d = std::ssize(moments);
  if (uses_gram_matrix(rows.rows(), d)) return find_by_gram(rows, axis);
  top_eigenvector(covariances(rows, moments, monitor).data(), d, axis);
}

}  // namespace mdlgbc::cpu
