#include "core/mixture.hpp"

#include <algorithm>

namespace mdlgbc {
namespace {

/// eta_j is this share of feature j's variance over the training rows.
constexpr double variance_floor_share = 1e-4;

}  // namespace

double radius_floor(const Model& model) {
  std::vector<double> radii;
  for (const ClassTree& tree : model.trees) {
    for (const Ball& ball : tree.balls) {
      if (ball.radius > 1e-9) radii.push_back(ball.radius);
    }
  }
  if (radii.empty()) return epsilon_radius;
  std::ranges::sort(radii);
  return (radii[(radii.size() - 1) / 2] + radii[radii.size() / 2]) / 2;
}

Mixture::Mixture(const Model& model)
    : class_begin{0}, centers(model.ball_count(), model.feature_count()), precisions(centers) {
  const Index d = model.feature_count(), rows = model.row_count();
  const double least_radius = radius_floor(model);
  for (const ClassTree& tree : model.trees) {
    class_lengths.push_back(class_length(tree.size(), rows, model.class_count()));
    for (const Ball& ball : tree.balls) {
      const Index b = std::ssize(constants);
      const double radius = std::max({ball.radius, least_radius, epsilon_radius});
      double normalizer = 0;
      for (Index j = 0; j < d; ++j) {
        const double variance =
            std::max({ball.variance[j], variance_floor_share * model.variance[j],
                      square(radius) / static_cast<double>(d), epsilon_variance});
        centers(b, j) = ball.center[j];
        precisions(b, j) = 1 / variance;
        normalizer += normalizer_energy(variance);
      }
      constants.push_back({Count(tree.size()).ln - Count(ball.size).ln, normalizer,
                           intrusion_length(1, ball.mean_safety), radius});
    }
    class_begin.push_back(std::ssize(constants));
  }
}

double Mixture::class_cost(const double* scaled_row, Index label) const {
  MixtureLength length;
  for (Index ball = class_begin[label]; ball < class_begin[label + 1]; ++ball) {
    length.add(constants[ball].weight_length + energies(scaled_row, ball).total());
  }
  return class_lengths[label] + length.value();
}

Index cheapest_class(std::span<const double> costs) {
  return std::ranges::min_element(costs) - costs.begin();
}

Matrix log_probabilities(Matrix costs) {
  for (Index i = 0; i < costs.rows(); ++i) {
    MixtureLength all;
    for (const double cost : costs.row(i)) all.add(cost);
    // The difference comes first: beside a huge cost, the logarithm would be rounded away.
    for (double& cost : costs.row(i)) cost = (all.least - cost) - log(all.share);
  }
  return costs;
}

Matrix softmax(Matrix costs) {
  Matrix result = log_probabilities(std::move(costs));
  for (double& value : std::span(result.data(), result.rows() * result.cols())) value = exp(value);
  return result;
}

}  // namespace mdlgbc
