#pragma once

#include <vector>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// What one ball adds to a row's likelihood under its class. Lengths are in nats.
struct BallShare {
  Index ball = 0;    ///< Its position in the class's `ClassTree::balls`.
  double share = 0;  ///< Of the class's likelihood.
  double weight = 0, gaussian = 0, boundary = 0, outside = 0;
};

/// A row's cost under one class, taken apart: `prior`, `weight`, the three energies and `sharing`
/// add up to `cost`. The weight and the energies are means over the balls, by their shares.
/// For a refined model every length includes the sharpness, and `outside` is 0. Its parts are means
/// over its members, but `center` and `balls` are the first member's.
struct ClassExplanation {
  double cost = 0;
  double prior = 0, weight = 0, gaussian = 0, boundary = 0, outside = 0;
  double sharing = 0;  ///< What is saved because several balls hold the row; never above 0.
  std::vector<double> feature_energy;  ///< Adds up to `gaussian`.
  std::vector<double> center;          ///< The balls' mean centre by share, in the data's units.
  std::vector<BallShare> balls;        ///< Those with a thousandth or more, largest share first.
  /// The part of `feature_energy` that depends on the row. The rest is for the balls' widths.
  std::vector<double> feature_deviation = {};
  double repeats = 0;  ///< The part of `sharing` that is saved by training rows equal to the row.
};

struct Explanation {
  Index winner = 0;
  Index runner_up = 0;  ///< The winner again, where there is only one class.
  std::vector<ClassExplanation> classes;

  /// For each feature, how many nats it costs the runner-up more than the winner.
  std::vector<double> separation() const;
};

}  // namespace mdlgbc
