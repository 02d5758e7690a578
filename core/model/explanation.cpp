#include "core/model/explanation.hpp"

#include "core/model/class_weights.hpp"
#include "core/model/probabilities.hpp"
#include "core/model/repeats.hpp"

namespace mdlgbc {
namespace {

/// One row as an embedding takes it, as its levels, and after its map.
struct EmbeddedRow {
  std::span<const double> input, curved, mapped;
};

/// The part of a ball's E_g that depends on the row, split over the embedding's levels. `ball` is a
/// position in the mixture.
std::vector<double> deviation_energies(const Embedding& embedding, const Mixture& mixture,
                                       const EmbeddedRow& row, Index label, Index ball) {
  const Index axes = mixture.features();
  const std::vector<double>& center = embedding.center(label, ball - mixture.class_begin[label]);
  // The deviation energy is half of each difference times the energy's gradient along it. That
  // holds on any axes, so the gradients are taken back through the map to the levels.
  std::vector<double> gradients(axes), energies(embedding.level_count());
  for (Index j = 0; j < axes; ++j)
    gradients[j] = mixture.precisions(ball, j) * (row.mapped[j] - mixture.centers(ball, j));
  for (Index k = 0; k < embedding.level_count(); ++k) {
    const double gradient = embedding.map() != nullptr
                                ? dot(embedding.map()->row(k).data(), gradients.data(), axes)
                                : gradients[k];
    energies[k] = 0.5 * (row.curved[k] - center[k]) * gradient;
  }
  return energies;
}

/// Gives what belongs to each axis to the levels, by their shares of the axis's squared length.
/// Without members, each axis simply goes to the feature that it started from.
void add_by_level(const Embedding& embedding, const std::vector<double>& by_axis,
                  std::vector<double>& sums) {
  for (Index axis = 0; axis < std::ssize(by_axis); ++axis) {
    double length2 = 0;
    for (Index k = 0; k < embedding.level_count() && embedding.member() != nullptr; ++k)
      length2 += square((*embedding.map())(k, axis));
    if (length2 == 0) sums[axis % embedding.level_count()] += by_axis[axis];
    for (Index k = 0; k < embedding.level_count() && length2 > 0; ++k)
      sums[k] += by_axis[axis] * (square((*embedding.map())(k, axis)) / length2);
  }
}

/// Adds one member's share of a class's cost to its parts, and returns all the member's balls.
std::vector<BallShare> add_member(const Model& model, const Embedding& embedding,
                                  const Mixture& mixture, const EmbeddedRow& row, Index label,
                                  ClassExplanation& result) {
  const Index first = mixture.class_begin[label];
  const double sharpness = model.refinement ? model.refinement->sharpness : 1,
               factor = member_share(model);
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
  result.cost += factor * mixture.class_cost(row.mapped.data(), label);
  result.prior += factor * mixture.class_lengths[label];
  std::vector<double> normalizers(mixture.features()), by_level(embedding.level_count());
  for (BallShare& ball : balls) {
    ball.share = exp(log_shares(0, ball.ball));
    const double share = ball.share * factor, of_sharpened = share / sharpness;
    result.weight += of_sharpened * ball.weight;
    result.gaussian += of_sharpened * ball.gaussian;
    result.boundary += of_sharpened * ball.boundary;
    result.outside += of_sharpened * ball.outside;
    result.sharing += share * log_shares(0, ball.ball);
    if (share == 0) continue;
    const std::vector<double> deviations =
        deviation_energies(embedding, mixture, row, label, first + ball.ball);
    for (std::size_t k = 0; k < by_level.size(); ++k) by_level[k] += share * deviations[k];
    for (Index axis = 0; axis < mixture.features(); ++axis) {
      const double variance = mixture.temper / mixture.precisions(first + ball.ball, axis);
      normalizers[axis] += share * mixture.temper * normalizer_energy(variance);
    }
  }
  embedding.share_out(by_level, row.input, result.feature_deviation);
  add_by_level(embedding, normalizers, by_level);
  embedding.share_out(by_level, row.input, result.feature_energy);
  return balls;
}

/// Lists the balls with a thousandth or more of the likelihood, and averages their rows' means.
void list_main_balls(const Model& model, Index label, std::vector<BallShare> balls,
                     ClassExplanation& result) {
  for (const BallShare& ball : balls) {
    for (Index j = 0; j < model.feature_count() && ball.share > 0; ++j)
      result.center[j] += ball.share * model.summary(model.trees[label].balls[ball.ball], j).mean;
  }
  std::ranges::stable_sort(balls, std::greater(), &BallShare::share);
  balls.erase(std::find_if(balls.begin() + 1, balls.end(),
                           [](const BallShare& ball) { return ball.share < 1e-3; }),
              balls.end());
  result.balls = std::move(balls);
}

}  // namespace

std::vector<double> Explanation::separation() const {
  std::vector<double> result = classes[runner_up].feature_energy;
  for (std::size_t j = 0; j < result.size(); ++j) result[j] -= classes[winner].feature_energy[j];
  return result;
}

Explanation explain(const Model& model, std::span<const double> scaled_row) {
  const std::vector<double> zeros(model.feature_count());
  Explanation result;
  result.classes.assign(model.class_count(),
                        {.feature_energy = zeros, .center = zeros, .feature_deviation = zeros});
  Matrix placed(1, std::ssize(scaled_row));
  std::ranges::copy(scaled_row, placed.data());
  placed = Embedding(model).placed(placed);
  for (Index member = 0; member < member_count(model); ++member) {
    const Embedding embedding(model, member);
    const Mixture mixture(model, member);
    const Matrix curved = embedding.levels(placed, 0, 1), mapped = embedding.mapped(curved);
    for (Index label = 0; label < model.class_count(); ++label) {
      ClassExplanation& part = result.classes[label];
      std::vector<BallShare> balls = add_member(
          model, embedding, mixture, {scaled_row, curved.row(0), mapped.row(0)}, label, part);
      if (member == 0) list_main_balls(model, label, std::move(balls), part);
    }
  }
  std::vector<double> costs;
  for (const ClassExplanation& part : result.classes) costs.push_back(part.cost);
  apply_repeats(model, {scaled_row.data(), 1, std::ssize(scaled_row)}, costs);
  for (Index label = 0; label < model.class_count(); ++label) {
    ClassExplanation& part = result.classes[label];
    part.repeats = costs[label] - part.cost;
    part.cost = costs[label];
    part.sharing += part.repeats;
  }
  rule_out_classes(model, costs);
  for (Index label = 0; label < model.class_count(); ++label) {
    ClassExplanation& part = result.classes[label];
    part.prior += costs[label] - part.cost;
    part.cost = costs[label];
  }
  result.winner = cheapest_class(costs);
  costs[result.winner] = infinity;
  result.runner_up = cheapest_class(costs);
  return result;
}

}  // namespace mdlgbc
