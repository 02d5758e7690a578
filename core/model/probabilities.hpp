// From class costs to labels and probabilities.
#pragma once

#include <algorithm>

#include "core/model/energy.hpp"

namespace mdlgbc {

/// The class with the least cost; the first among equals.
inline Index cheapest_class(std::span<const double> costs) {
  return std::ranges::min_element(costs) - costs.begin();
}

inline std::vector<Index> cheapest_classes(const Matrix& costs) {
  std::vector<Index> labels(costs.rows());
  for (Index row = 0; row < costs.rows(); ++row) labels[row] = cheapest_class(costs.row(row));
  return labels;
}

/// The logarithm of the softmax of the negated costs, row by row.
inline Matrix log_probabilities(Matrix costs) {
  for (Index i = 0; i < costs.rows(); ++i) {
    MixtureLength all;
    for (const double cost : costs.row(i)) all.add(cost);
    // The difference comes first: beside a huge cost, the logarithm would be rounded away.
    for (double& cost : costs.row(i)) cost = (all.least - cost) - log(all.share);
  }
  return costs;
}

/// The softmax of the negated costs, row by row.
inline Matrix softmax(Matrix costs) {
  Matrix result = log_probabilities(std::move(costs));
  for (double& value : std::span(result.data(), result.rows() * result.cols())) value = exp(value);
  return result;
}

}  // namespace mdlgbc
