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

Mixture Mixture::of_paper(const Model& model) {
  const Index d = model.feature_count(), rows = model.row_count();
  const double least_radius = radius_floor(model);
  const Parts parts = model.variant.parts;
  Mixture mixture;
  mixture.class_begin = {0};
  mixture.centers = mixture.precisions = Matrix(model.ball_count(), d);
  for (const ClassTree& tree : model.trees) {
    mixture.class_lengths.push_back(class_length(tree.size(), rows, model.class_count()));
    for (const Ball& ball : tree.balls) {
      const Index b = std::ssize(mixture.constants);
      const double radius = std::max({ball.radius, least_radius, epsilon_radius});
      double normalizer = 0;
      for (Index j = 0; j < d; ++j) {
        const double variance =
            std::max({ball.variance[j], variance_floor_share * model.variance[j],
                      square(radius) / static_cast<double>(d), epsilon_variance});
        mixture.centers(b, j) = ball.center[j];
        mixture.precisions(b, j) = 1 / variance;
        normalizer += normalizer_energy(variance);
      }
      mixture.constants.push_back(
          {Count(tree.size()).ln - Count(ball.size).ln, normalizer,
           parts.has(Part::risk) ? intrusion_length(1, ball.mean_safety) : 0,
           parts.has(Part::outside) ? radius : infinity});
    }
    mixture.class_begin.push_back(std::ssize(mixture.constants));
  }
  return mixture;
}

Mixture::Mixture(const Model& model) : Mixture(of_paper(model)) {
  // The sharpness will multiply these with the rest, and must leave the weights as they are.
  for (std::size_t label = 0; label < model.class_weights.size(); ++label) {
    class_lengths[label] -=
        log(model.class_weights[label]) / (model.refinement ? model.refinement->sharpness : 1);
  }
  if (!model.refinement) return;
  temper = refined_temper(features());
  Index b = 0;
  for (const std::vector<RefinedBall>& balls : model.refinement->balls) {
    for (const RefinedBall& ball : balls) {
      constants[b].weight_length += ball.bias;
      constants[b].radius = infinity;  // No row is outside, so there is no E_o.
      constants[b].normalizer = 0;
      for (Index j = 0; j < features(); ++j) {
        centers(b, j) = ball.center[j];
        precisions(b, j) = temper / ball.variance[j];
        constants[b].normalizer += temper * normalizer_energy(ball.variance[j]);
      }
      ++b;
    }
  }
  Monitor silent;
  centers = map_rows(model, std::move(centers), silent);
}

double refined_temper(Index features) {
  return smaller(1.0, sqrt(2 / static_cast<double>(features)));
}

Matrix map_rows(const Model& model, Matrix scaled_rows, Monitor& monitor) {
  if (!model.refinement || model.refinement->map.rows() == 0) return scaled_rows;
  const Matrix& map = model.refinement->map;
  std::vector<double> mapped(map.cols());
  for (Index i = 0; i < scaled_rows.rows(); ++i) {
    std::ranges::fill(mapped, 0);
    for (Index k = 0; k < map.rows(); ++k) {
      const double value = scaled_rows(i, k);
      for (Index j = 0; j < map.cols(); ++j) mapped[j] += value * map(k, j);
    }
    std::ranges::copy(mapped, scaled_rows.row(i).begin());
    if (i % 64 == 0) monitor.advance();
  }
  return scaled_rows;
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

Matrix sharpen(Matrix costs, double sharpness) {
  for (double& cost : std::span(costs.data(), costs.rows() * costs.cols())) cost *= sharpness;
  return costs;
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
