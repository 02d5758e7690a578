#pragma once

#include <vector>

#include "core/model/energy.hpp"
#include "core/model/ensemble.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// A ball of a mixture, and the length of a row's code under it. That includes the nats that name
/// the class and the ball.
struct CodingBall {
  Index label = 0, ball = 0;
  double length = infinity;
};

/// The Gaussians that a model or one of its members predicts with, class after class: its stable
/// balls with the prediction floors applied, or its refined balls on the axes of its `Embedding`.
struct Mixture {
  explicit Mixture(const Model& model, Index member = 0);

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
  bool is_refined;    ///< Then no ball has an E_o.

 private:
  void add_stable_balls(const Model& model);
  void add_refined_balls(const Model& model, const Embedding& embedding);
};

/// -ln w of each of a class's balls, where w is the ball's share of the class's rows, by weight.
std::vector<double> weight_lengths(const ClassTree& tree);

inline bool is_point(const Ball& ball) { return ball.radius <= 1e-9; }

/// r_0: the median radius of the stable balls that are more than a point.
double radius_floor(const Model& model);

}  // namespace mdlgbc
