#pragma once

#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// The weight of one knot's level in the mean of some of a ball's curved rows.
struct Share {
  std::int32_t feature, ball, knot;
  float value;
};

/// The shape and the initial parameters of the network that a set of grown balls gives.
struct Initialization {
  Initialization(const TrainingData& data, const GrownBalls& balls, const Refiner& refiner);

  Shape shape;
  HostArrays<InitialParameters> initial;
  std::vector<double> weight_lengths;  ///< -ln w of each ball.

 private:
  Initialization(const TrainingData& data, const GrownBalls& balls, const Refiner& refiner,
                 const std::vector<Share>& shares);
};

}  // namespace mdlgbc::refine
