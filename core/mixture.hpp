#pragma once

#include <span>
#include <vector>

#include "core/energy.hpp"
#include "core/monitor.hpp"
#include "mdlgbc/explanation.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// A ball of a mixture, and the length of a row's code by way of it, with its class's and its own
/// name.
struct CodingBall {
  Index label = 0, ball = 0;
  double length = infinity;
};

/// The Gaussians that a model predicts with, class after class: its stable balls with the
/// prediction floors applied, or its refined balls on the axes of `map_rows`.
struct Mixture {
  explicit Mixture(const Model& model);
  /// The mixture without any refinement.
  static Mixture of_paper(const Model& model);

  Index features() const { return centers.cols(); }
  Index classes() const { return std::ssize(class_lengths); }
  Energies energies(const double* scaled_row, Index ball) const {
    return ball_energies(scaled_row, centers.row(ball).data(), precisions.row(ball).data(),
                         constants[ball], features());
  }
  /// S_c, summed over every ball of the class.
  double class_cost(const double* scaled_row, Index label) const;
  /// The ball of the class that codes the row best, if it beats `best`; the first among equals.
  CodingBall best_ball(const double* scaled_row, Index label, CodingBall best) const;

  std::vector<double> class_lengths;  ///< -ln of each prior and class weight.
  std::vector<Index> class_begin;     ///< Each class's first ball, then the number of balls.
  std::vector<BallConstants> constants;
  Matrix centers;
  Matrix precisions;  ///< `temper` over the variances.
  double temper = 1;  ///< What E_g is multiplied by, in the precisions and the normalizers.

 private:
  Mixture() = default;
};

/// A refined model's factor on E_g. Features are never independent, so the sum of many features'
/// energies overstates their evidence.
double refined_temper(Index features);

/// Scaled rows on the axes of the model's mixture. Only a refined model's map changes them.
Matrix map_rows(const Model& model, Matrix scaled_rows, Monitor& monitor);

/// One row, in scaled units and on the mixture's axes.
struct Query {
  std::span<const double> scaled, mapped;
};

/// The part of E_g that depends on the row, split over the features. `ball` is the mixture's.
std::vector<double> deviation_energies(const Model& model, const Mixture& mixture, const Query& row,
                                       Index label, Index ball);

/// A row's costs, from the full sums, taken apart.
Explanation explain(const Model& model, std::span<const double> scaled_row);

/// r_0: the median radius of the stable balls that are more than a point.
double radius_floor(const Model& model);

/// The costs times a refined model's sharpness.
Matrix sharpen(Matrix costs, double sharpness);

/// The class with the least cost; the first among equals.
Index cheapest_class(std::span<const double> costs);

/// The logarithm of the softmax of the negated costs, row by row.
Matrix log_probabilities(Matrix costs);

/// The softmax of the negated costs, row by row.
Matrix softmax(Matrix costs);

}  // namespace mdlgbc
