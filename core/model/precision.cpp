#include "core/model/precision.hpp"

#include <algorithm>

#include "core/model/scaling.hpp"

namespace mdlgbc {
namespace {

/// These move a ball's length by about a hundredth of a nat, far less than training's own noise.
constexpr double bias_step = 0x1p-6, center_steps_per_deviation = 16;
constexpr int variance_bits = 5;
/// The trees' balls only describe their rows. Means and radii keep all but the grid's last bit.
constexpr double tree_step = 2 * grid_step;
constexpr int tree_bits = 10;

double to_multiple(double value, double step) { return std::round(value / step) * step + 0.0; }

/// The greatest one that is not above `value`, and that a double can hold.
double power_of_two(double value) { return std::ldexp(1.0, std::ilogb(larger(value, 0x1p-1074))); }

/// Keeps so many bits of a number after its leading one.
double to_bits(double value, int bits) {
  return value > 0 ? smaller(to_multiple(value, power_of_two(std::ldexp(value, -bits))),
                             std::numeric_limits<double>::max())
                   : value;
}

/// A power of two that is small beside nearly every ball's deviation, along every axis.
double center_step(const Member& member) {
  double least = infinity;
  for (Index axis = 0; axis < member.map.cols(); ++axis) {
    std::vector<double> variances;
    for (const std::vector<RefinedBall>& balls : member.balls) {
      for (const RefinedBall& ball : balls) variances.push_back(ball.variance[axis]);
    }
    const auto narrow = variances.begin() + std::ssize(variances) / 20;
    std::ranges::nth_element(variances, narrow);
    double stretch2 = 0;
    for (Index j = 0; j < member.map.rows(); ++j) stretch2 += square(member.map(j, axis));
    least = smaller(least, sqrt(*narrow / stretch2));
  }
  return power_of_two(std::clamp(least / center_steps_per_deviation, tree_step, 1.0));
}

/// A ball's least and greatest values are rounded outwards, to a small part of the usual distance
/// between the feature's knots. Whole numbers stay as they are.
void round_summaries(Model& model, Index feature) {
  const std::vector<double>& knots = model.refinement->curves[feature].values;
  std::vector<double> gaps;
  for (std::size_t k = 1; k < knots.size(); ++k) gaps.push_back(knots[k] - knots[k - 1]);
  if (gaps.empty()) return;
  std::ranges::sort(gaps);
  const double span = span_of(model, feature),
               last_bit = larger(-model.minimum[feature], model.maximum[feature]) * 0x1p-52,
               end_step =
                   power_of_two(larger(smaller(gaps[gaps.size() / 2] * span / 64, 1.0), last_bit)),
               mean_step =
                   power_of_two(larger(smaller(end_step * 0x1p-14, span * tree_step), last_bit));
  for (ClassTree& tree : model.trees) {
    for (Ball& ball : tree.balls) {
      FeatureSummary& own = ball.summaries[feature];
      own = {to_multiple(own.mean, mean_step), to_bits(own.deviation, tree_bits + 1),
             std::floor(own.least / end_step) * end_step + 0.0,
             std::ceil(own.most / end_step) * end_step + 0.0};
    }
  }
}

}  // namespace

void round_for_storage(Model& model) {
  for (Member& member : model.refinement->members) {
    const double step = center_step(member);
    // A row adds up several vectors, and so their errors too.
    for (double& x :
         std::span(member.vectors.data(), member.vectors.rows() * member.vectors.cols()))
      x = to_multiple(x, larger(step / 4, tree_step));
    for (std::vector<RefinedBall>& balls : member.balls) {
      for (RefinedBall& ball : balls) {
        ball.bias = to_multiple(ball.bias, bias_step);
        for (double& x : ball.center) x = to_multiple(x, step);
        for (double& x : ball.variance) x = to_bits(x, variance_bits);
      }
    }
  }
  for (ClassTree& tree : model.trees) {
    for (Ball& ball : tree.balls) {
      ball.radius = to_multiple(ball.radius, tree_step);
      ball.mean_safety = to_bits(ball.mean_safety, tree_bits);
    }
  }
  for (Index j = 0; j < model.feature_count(); ++j) round_summaries(model, j);
}

}  // namespace mdlgbc
