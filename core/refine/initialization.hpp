#pragma once

#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// The mixture that grown balls give before any correction, laid out for a descent.
struct Initialization {
  Initialization(const TrainingData& rows, const GrownBalls& balls, const Refiner& refiner);

  Shape shape;
  HostArrays<InitialParameters> initial;
  std::vector<double> weight_lengths;  ///< -ln w of each ball.
};

}  // namespace mdlgbc::refine
