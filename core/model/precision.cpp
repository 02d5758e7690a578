#include "core/model/precision.hpp"

#include <algorithm>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {
namespace {

/// These move a ball's length by about a hundredth of a nat, far less than training's own noise.
constexpr double bias_step = 0x1p-6, center_steps_per_deviation = 16;
constexpr int variance_bits = 5;
/// The trees' balls only describe their rows. Centres and radii keep all but the grid's last bit.
constexpr double tree_step = 2 * grid_step;
constexpr int tree_bits = 10;

double to_multiple(double value, double step) { return std::round(value / step) * step + 0.0; }

/// Keeps so many bits of a number after its leading one.
double to_bits(double value, int bits) {
  return value > 0 ? to_multiple(value, std::ldexp(1.0, std::ilogb(value) - bits)) : value;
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
  return std::ldexp(1.0,
                    std::ilogb(std::clamp(least / center_steps_per_deviation, tree_step, 1.0)));
}

}  // namespace

void round_for_storage(Model& model) {
  for (Member& member : model.refinement->members) {
    const double step = center_step(member);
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
      for (double& x : ball.center) x = to_multiple(x, tree_step);
      for (double& x : ball.variance) x = to_bits(x, tree_bits);
    }
  }
}

}  // namespace mdlgbc
