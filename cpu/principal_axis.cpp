#include "cpu/principal_axis.hpp"

#include <algorithm>

#include "core/directions.hpp"
#include "core/parallel.hpp"

namespace mdlgbc::cpu {

void PrincipalAxis::find(const BallRows& rows, std::span<const Moments> moments, double* axis,
                         Monitor& monitor) {
  const Index size = rows.size(), d = std::ssize(moments), slots = rows.slots();
  if (uses_gram_matrix(size, d)) return find_by_gram(rows, axis);
  rows.sum_products(moments, products_, monitor);
  matrix_.assign(d * d, 0);
  const std::span<const std::int32_t> features = rows.features();
  for (Index a = 0; a < slots; ++a) {
    const Moments& own = moments[features[a]];
    products_[a * slots + a] = own.squares;
    for (Index b = a; b < slots; ++b) {
      matrix_[features[a] * d + features[b]] =
          covariance(size, own.sum, moments[features[b]].sum, products_[a * slots + b]);
    }
  }
  top_eigenvector(matrix_.data(), d, axis);
}

void PrincipalAxis::find_by_gram(const BallRows& rows, double* axis) {
  const Index size = rows.size(), slots = rows.slots();
  const std::span<const std::int32_t> features = rows.features();
  double* const centered = reuse(centered_, size * slots);
  for (Index i = 0; i < size; ++i) {
    rows.read(rows.member(i), centered + i * slots);
    for (Index k = 0; k < slots; ++k) centered[i * slots + k] -= rows.center()[features[k]];
  }
  passes().gram_matrix(centered, size, slots, reuse(matrix_, size * size));
  top_eigenvector(matrix_.data(), size, reuse(weights_, size));
  // As `axis_from_gram`, a row at a time.
  std::fill_n(axis, rows.center().size(), 0);
  for (Index i = 0; i < size; ++i) {
    for (Index k = 0; k < slots; ++k) axis[features[k]] += weights_[i] * centered[i * slots + k];
  }
}

}  // namespace mdlgbc::cpu
