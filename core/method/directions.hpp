// The direction set V_B, and the orders that a ball is cut along.
#pragma once

#include "core/method/formulas.hpp"

namespace mdlgbc {

/// Orders are numbered as in `Order`: the four directions, then the boundary order of M3.
inline constexpr int direction_count = 4;
inline constexpr int boundary_order = direction_count;
inline constexpr int order_count = direction_count + 1;

/// Which of a ball's orders take part.
struct OrderSet {
  unsigned mask = 0;
  int directions = 0;

  MDLGBC_HOST_DEVICE bool contains(int order) const { return (mask >> order & 1U) != 0; }
  MDLGBC_HOST_DEVICE double selection(int order, Count whole) const {
    return selection_length(whole, order == boundary_order ? 1 : directions);
  }
};

/// The sums of one feature that a ball's directions are made from.
struct DirectionSums {
  Moments own;                  ///< The ball's rows.
  std::uint64_t negatives = 0;  ///< The k_B negatives nearest to the centre.
  std::uint64_t safe = 0;       ///< The first h_B rows of the boundary order.
  std::uint64_t risky = 0;      ///< Its last h_B rows.
};

/// A ball with fewer rows than features finds its principal axis from the smaller Gram matrix.
MDLGBC_HOST_DEVICE inline bool uses_gram_matrix(Index size, Index features) {
  return size < features;
}

/// One component of the principal axis, from the top eigenvector of the Gram matrix.
MDLGBC_HOST_DEVICE inline double axis_from_gram(const double* weights, const RowId* row_ids,
                                                Index size, const Coordinate* column, Index stride,
                                                double center) {
  double sum = 0;
  for (Index i = 0; i < size; ++i) sum += weights[i] * (real(column[row_ids[i] * stride]) - center);
  return sum;
}

/// The loops over features that `complete_directions` needs, on one thread. CUDA's `WarpSteps` has
/// the same loops for a warp, with the same results.
struct SerialSteps {
  Index features;

  template <typename Step>
  void each(const Step& step) const {
    for (Index j = 0; j < features; ++j) step(j);
  }
  /// Returns a function from two directions' numbers to their dot product. It is valid until the
  /// directions change.
  auto products(const double* directions) const {
    return
        [=, d = features](int a, int b) { return dot(directions + a * d, directions + b * d, d); };
  }
  /// The first feature with the largest of these values, none of which is negative.
  template <typename Value>
  Index first_largest(const Value& value) const {
    Index found = 0;
    double largest = -1;
    each([&](Index j) {
      if (const double x = value(j); x > largest) {
        found = j;
        largest = x;
      }
    });
    return found;
  }
  static double read(const double* values, Index j) { return values[j]; }
};

/// Completes `directions`, four rows of `features` values whose first holds the principal axis at
/// any scale. Those that are kept have unit length; null, repeated and unwanted ones are not in the
/// set.
template <typename Steps>
MDLGBC_HOST_DEVICE OrderSet complete_directions(double* directions, const DirectionSums* sums,
                                                Index size, const ClassTerms& terms,
                                                const Steps& steps) {
  const Index d = terms.features;
  double *pca = directions, *neg = pca + d, *sb = neg + d, *var = sb + d;
  const Index k = negative_count(size, terms.negatives), h = contrast_count(size);
  const Index widest = steps.first_largest([&](Index j) { return variance(size, sums[j].own); });
  const double pivot = steps.read(pca, steps.first_largest([&](Index j) { return fabs(pca[j]); }));
  steps.each([&](Index j) {
    if (pivot != 0) pca[j] /= pivot;
    neg[j] = k == 0 ? 0 : mean(size, sums[j].own.sum) - mean(k, sums[j].negatives);
    sb[j] = k == 0 ? 0 : mean(h, sums[j].safe) - mean(h, sums[j].risky);
    var[j] = j == widest ? 1 : 0;
  });

  OrderSet usable;
  const auto unscaled = steps.products(directions);
  for (int order = 0; order < direction_count; ++order) {
    const double norm = sqrt(unscaled(order, order));
    if (norm <= 1e-12 || !terms.parts.has_order(order)) continue;
    steps.each([&](Index j) { directions[order * d + j] /= norm; });
    usable.mask |= 1U << order;
  }
  const auto product = steps.products(directions);
  OrderSet orders{
      terms.negatives > 0 && terms.parts.has_order(boundary_order) ? 1U << boundary_order : 0U, 0};
  for (int order = 0; order < direction_count; ++order) {
    if (!usable.contains(order)) continue;
    bool repeated = false;
    for (int earlier = 0; earlier < order; ++earlier)
      repeated = repeated || (orders.contains(earlier) && fabs(product(order, earlier)) > 1 - 1e-8);
    if (repeated) continue;
    orders.mask |= 1U << order;
    ++orders.directions;
  }
  return orders;
}

}  // namespace mdlgbc
