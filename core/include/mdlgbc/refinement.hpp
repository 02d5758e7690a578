#pragma once

#include <vector>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// A feature's rank as a function of its min-max value: straight between these points, and level
/// beyond them. Both lists rise from 0 to 1, or hold only 0 for a constant feature.
struct RankCurve {
  std::vector<double> values;
  std::vector<double> ranks;

  bool operator==(const RankCurve&) const = default;
};

/// What a stable ball predicts with once it is refined, in scaled units.
struct RefinedBall {
  double bias = 0;  ///< Added to the length of the ball's weight.
  std::vector<double> center;
  std::vector<double> variance;  ///< Along the axes that `Refinement::map` gives.

  bool operator==(const RefinedBall&) const = default;
};

/// What a refined fit learns beyond the paper's model. docs/refinement.md has the method.
struct Refinement {
  double rank_share = 0;  ///< A scaled feature is this much rank, and the rest min-max value.
  double strength = 0;    ///< The lambda that held the corrections back.
  double sharpness = 1;   ///< The calibration: every class cost is multiplied by it.
  std::vector<RankCurve> curves;  ///< One for each feature.
  /// Scaled rows and centres are multiplied by this before they are compared. Without rows, it
  /// stands for the identity.
  Matrix map;
  std::vector<std::vector<RefinedBall>> balls;  ///< By class, in the order of `ClassTree::balls`.

  bool operator==(const Refinement&) const = default;
};

}  // namespace mdlgbc
