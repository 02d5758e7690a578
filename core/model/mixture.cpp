#include "core/model/mixture.hpp"

#include <algorithm>

#include "core/model/class_weights.hpp"

namespace mdlgbc {
namespace {

/// eta_j is this share of feature j's variance over the training rows.
constexpr double variance_floor_share = 1e-4;

}  // namespace

std::vector<double> weight_lengths(const ClassTree& tree) {
  const double of_class = portable_log(tree.weight());
  std::vector<double> lengths;
  for (std::size_t b = 0; b < tree.balls.size(); ++b) {
    const auto size = static_cast<double>(tree.balls[b].size);
    lengths.push_back(of_class -
                      portable_log(tree.ball_weights.empty() ? size : tree.ball_weights[b]));
  }
  return lengths;
}

double radius_floor(const Model& model) {
  std::vector<double> radii;
  for (const ClassTree& tree : model.trees) {
    for (const Ball& ball : tree.balls) {
      if (!is_point(ball)) radii.push_back(ball.radius);
    }
  }
  if (radii.empty()) return epsilon_radius;
  std::ranges::sort(radii);
  return (radii[(radii.size() - 1) / 2] + radii[radii.size() / 2]) / 2;
}

Mixture::Mixture(const Model& model, Index member)
    : class_begin{0}, is_refined(model.refinement.has_value()) {
  const Embedding embedding(model, member);
  const Index rows = model.row_count();
  for (Index label = 0; label < model.class_count(); ++label) {
    class_lengths.push_back(class_length(model.trees[label].weight(), rows, model.class_count()));
    // The sharpness will multiply this with the rest, and must leave the weight as it is.
    class_lengths[label] +=
        class_weight_length(model, label) / (model.refinement ? model.refinement->sharpness : 1);
    class_begin.push_back(class_begin.back() +
                          (model.refinement ? std::ssize((*embedding.refined_balls())[label])
                                            : std::ssize(model.trees[label].balls)));
  }
  if (embedding.member() == nullptr) add_stable_balls(model);
  if (model.refinement) add_refined_balls(model, embedding);
}

void Mixture::add_stable_balls(const Model& model) {
  const Index d = model.feature_count();
  const double least_radius = radius_floor(model);
  const Parts parts = model.variant.parts;
  centers = precisions = Matrix(model.ball_count(), d);
  for (const ClassTree& tree : model.trees) {
    const std::vector<double> lengths = weight_lengths(tree);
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
      constants.push_back({lengths[&ball - tree.balls.data()], normalizer,
                           parts.has(Part::risk) ? intrusion_length(1, ball.mean_safety) : 0,
                           parts.has(Part::outside) ? radius : infinity});
    }
  }
}

/// Without members, the stable balls' weights and E_b stay, and the temper follows from the
/// number of features.
void Mixture::add_refined_balls(const Model& model, const Embedding& embedding) {
  temper = embedding.member() != nullptr
               ? embedding.member()->temper
               : smaller(1.0, sqrt(2 / static_cast<double>(model.feature_count())));
  const Index count = class_begin.back();
  constants.resize(count);
  centers = Matrix(count, embedding.level_count());
  precisions = Matrix(count, embedding.axis_count());
  Index b = 0;
  for (const std::vector<RefinedBall>& balls : *embedding.refined_balls()) {
    for (const RefinedBall& ball : balls) {
      constants[b].weight_length += ball.bias;
      constants[b].radius = infinity;  // No row is outside, so there is no E_o.
      constants[b].normalizer = 0;
      std::ranges::copy(ball.center, centers.row(b).begin());
      for (Index j = 0; j < precisions.cols(); ++j) {
        precisions(b, j) = temper / ball.variance[j];
        constants[b].normalizer += temper * normalizer_energy(ball.variance[j]);
      }
      ++b;
    }
  }
  centers = embedding.mapped(std::move(centers));
}

double Mixture::class_cost(const double* scaled_row, Index label) const {
  MixtureLength length;
  for (Index ball = class_begin[label]; ball < class_begin[label + 1]; ++ball) {
    length.add(constants[ball].weight_length + energies(scaled_row, ball).total());
  }
  return class_lengths[label] + length.value();
}

CodingBall Mixture::best_ball(const double* scaled_row, Index label, CodingBall best) const {
  for (Index ball = class_begin[label]; ball < class_begin[label + 1]; ++ball) {
    // Most balls are seen to be too long after a few features.
    const double *center = centers.row(ball).data(), *precision = precisions.row(ball).data();
    double bound = class_lengths[label] + constants[ball].offset() - 1;
    for (Index j = 0; j < features() && bound < best.length; ++j)
      bound += deviation_energy(scaled_row[j] - center[j], precision[j]);
    if (bound >= best.length) continue;
    const double length =
        class_lengths[label] + constants[ball].weight_length + energies(scaled_row, ball).total();
    if (length < best.length) best = {label, ball, length};
  }
  return best;
}

}  // namespace mdlgbc
