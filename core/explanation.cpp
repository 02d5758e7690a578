#include <algorithm>

#include "core/mixture.hpp"

namespace mdlgbc {
namespace {

ClassExplanation explain_class(const Model& model, const Mixture& mixture, const double* row,
                               Index label) {
  const Index first = mixture.class_begin[label], d = mixture.features();
  std::vector<BallShare> balls;
  Matrix lengths(1, mixture.class_begin[label + 1] - first);
  for (Index ball = 0; ball < lengths.cols(); ++ball) {
    const Energies energies = mixture.energies(row, first + ball);
    const double weight = mixture.constants[first + ball].weight_length;
    balls.push_back({ball, 0, weight, energies.gaussian, energies.boundary, energies.outside});
    lengths(0, ball) = weight + energies.total();
  }
  // A ball's length is the mixture's less the logarithm of its share. The mean of that over the
  // shares gives the split.
  const Matrix log_shares = log_probabilities(lengths);
  ClassExplanation result{mixture.class_cost(row, label), mixture.class_lengths[label]};
  result.feature_energy = result.center = std::vector<double>(d);
  for (BallShare& ball : balls) {
    const double share = ball.share = exp(log_shares(0, ball.ball));
    result.weight += share * ball.weight;
    result.gaussian += share * ball.gaussian;
    result.boundary += share * ball.boundary;
    result.outside += share * ball.outside;
    result.sharing += share * log_shares(0, ball.ball);
    for (Index j = 0; j < d && share > 0; ++j) {
      const double center = mixture.centers(first + ball.ball, j),
                   precision = mixture.precisions(first + ball.ball, j);
      result.feature_energy[j] +=
          share * (deviation_energy(row[j] - center, precision) + normalizer_energy(1 / precision));
      result.center[j] += share * model.unscale(j, center);
    }
  }
  std::ranges::stable_sort(balls, std::greater(), &BallShare::share);
  balls.erase(std::find_if(balls.begin() + 1, balls.end(),
                           [](const BallShare& ball) { return ball.share < 1e-3; }),
              balls.end());
  result.balls = std::move(balls);
  return result;
}

}  // namespace

std::vector<double> Explanation::separation() const {
  std::vector<double> result = classes[runner_up].feature_energy;
  for (std::size_t j = 0; j < result.size(); ++j) result[j] -= classes[winner].feature_energy[j];
  return result;
}

Explanation explain(const Model& model, std::span<const double> scaled_row) {
  const Mixture mixture(model);
  Explanation result;
  std::vector<double> costs;
  for (Index label = 0; label < model.class_count(); ++label) {
    costs.push_back(
        result.classes.emplace_back(explain_class(model, mixture, scaled_row.data(), label)).cost);
  }
  result.winner = cheapest_class(costs);
  costs[result.winner] = infinity;
  result.runner_up = cheapest_class(costs);
  return result;
}

}  // namespace mdlgbc
