#pragma once

#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// The shape and the initial parameters of the network that a set of grown balls gives.
struct Initialization {
  Initialization(const TrainingData& data, const GrownBalls& balls, const Refiner& refiner);

  Shape shape;
  HostArrays<InitialParameters> initial;
  std::vector<double> weight_lengths;  ///< -ln w of each ball.
};

}  // namespace mdlgbc::refine
