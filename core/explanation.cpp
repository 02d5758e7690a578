#include <algorithm>

#include "core/directions.hpp"
#include "core/mixture.hpp"

namespace mdlgbc {
namespace {

/// In scaled units. `ball` counts within the class.
const std::vector<double>& scaled_center(const Model& model, Index label, Index ball) {
  return model.refinement ? model.refinement->balls[label][ball].center
                          : model.trees[label].balls[ball].center;
}

ClassExplanation explain_class(const Model& model, const Mixture& mixture, const Query& row,
                               Index label) {
  const Index first = mixture.class_begin[label], d = mixture.features();
  const double sharpness = model.refinement ? model.refinement->sharpness : 1;
  std::vector<BallShare> balls;
  Matrix lengths(1, mixture.class_begin[label + 1] - first);
  for (Index ball = 0; ball < lengths.cols(); ++ball) {
    const Energies energies = mixture.energies(row.mapped.data(), first + ball);
    const double weight = mixture.constants[first + ball].weight_length;
    balls.push_back({ball, 0, sharpness * weight, sharpness * energies.gaussian,
                     sharpness * energies.boundary, sharpness * energies.outside});
    lengths(0, ball) = weight + energies.total();
  }
  // A ball's length is the mixture's less the logarithm of its share. The mean of that over the
  // shares gives the split.
  const Matrix log_shares = log_probabilities(lengths);
  ClassExplanation result{sharpness * mixture.class_cost(row.mapped.data(), label),
                          sharpness * mixture.class_lengths[label]};
  result.feature_energy = result.feature_deviation = result.center = std::vector<double>(d);
  for (BallShare& ball : balls) {
    const double share = ball.share = exp(log_shares(0, ball.ball));
    result.weight += share * ball.weight;
    result.gaussian += share * ball.gaussian;
    result.boundary += share * ball.boundary;
    result.outside += share * ball.outside;
    result.sharing += share * sharpness * log_shares(0, ball.ball);
    if (share == 0) continue;
    const std::vector<double>& center = scaled_center(model, label, ball.ball);
    const std::vector<double> deviations =
        deviation_energies(model, mixture, row, label, first + ball.ball);
    for (Index j = 0; j < d; ++j) {
      const double variance = mixture.temper / mixture.precisions(first + ball.ball, j);
      result.feature_energy[j] +=
          share * sharpness * (deviations[j] + mixture.temper * normalizer_energy(variance));
      result.feature_deviation[j] += share * sharpness * deviations[j];
      result.center[j] += share * model.unscale(j, center[j]);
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

std::vector<double> deviation_energies(const Model& model, const Mixture& mixture, const Query& row,
                                       Index label, Index ball) {
  const Index d = mixture.features();
  const std::vector<double>& center =
      scaled_center(model, label, ball - mixture.class_begin[label]);
  const bool is_mapped = model.refinement && model.refinement->map.rows() > 0;
  // The deviation energy is half of each difference times the energy's slope along it. That holds
  // on any axes, so the slopes are taken back through the map to the features.
  std::vector<double> slopes(d), energies(d);
  for (Index j = 0; j < d; ++j)
    slopes[j] = mixture.precisions(ball, j) * (row.mapped[j] - mixture.centers(ball, j));
  for (Index j = 0; j < d; ++j) {
    const double slope =
        is_mapped ? dot(model.refinement->map.row(j).data(), slopes.data(), d) : slopes[j];
    energies[j] = 0.5 * (row.scaled[j] - center[j]) * slope;
  }
  return energies;
}

std::vector<double> Explanation::separation() const {
  std::vector<double> result = classes[runner_up].feature_energy;
  for (std::size_t j = 0; j < result.size(); ++j) result[j] -= classes[winner].feature_energy[j];
  return result;
}

Explanation explain(const Model& model, std::span<const double> scaled_row) {
  const Mixture mixture(model);
  Matrix values(1, mixture.features());
  std::ranges::copy(scaled_row, values.data());
  Monitor silent;
  const Matrix mapped = map_rows(model, std::move(values), silent);
  Explanation result;
  std::vector<double> costs;
  for (Index label = 0; label < model.class_count(); ++label) {
    costs.push_back(
        result.classes
            .emplace_back(explain_class(model, mixture, {scaled_row, mapped.row(0)}, label))
            .cost);
  }
  result.winner = cheapest_class(costs);
  costs[result.winner] = infinity;
  result.runner_up = cheapest_class(costs);
  return result;
}

}  // namespace mdlgbc
