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
  std::vector<double> center;          ///< The means of the balls' rows, averaged by share.
  std::vector<BallShare> balls;        ///< Those with a thousandth or more, largest share first.
  /// The part of `feature_energy` that depends on the row. The rest is for the balls' widths.
  std::vector<double> feature_deviation = {};
  double repeats = 0;  ///< The part of `sharing` that is saved by training rows equal to the row.
};

struct Explanation {
  Index winner = 0;
  Index runner_up = 0;  ///< The winner again, where there is only one class.
  std::vector<ClassExplanation> classes;
  /// The winner's lead over the runner-up for an average row: the mean logarithm of the odds
  /// between those two classes, over rows like the training rows.
  double baseline = 0;
  /// For each of `Model::columns`, the nats that the row's value adds to that lead: its Shapley
  /// value. With `baseline`, they add up to the runner-up's cost less the winner's.
  std::vector<double> contributions = {};
  /// A class that was asked for, or -1. The lead in those two is then its log odds against the
  /// rest.
  Index toward = -1;

  double novelty = 0;  ///< As `Classifier::novelty` gives it.
  /// In `Model::columns`: one whose value `is_far_out` of its training range, or else that in which
  /// the row lies farthest from the winner's balls.
  Index strangest_column = -1;
  bool is_far_out = false;

  bool is_strange() const { return novelty > 0.95; }
  /// For each feature, the runner-up's Gaussian energy less the winner's. That is only one part of
  /// the costs, so these may favour the class that lost.
  std::vector<double> separation() const;
};

}  // namespace mdlgbc
