#pragma once

#include "core/refine/growth.hpp"
#include "core/refine/style.hpp"

namespace mdlgbc::refine {

Index axis_count(Index features, bool has_wide_map);

/// The weight of one knot's level in the mean of one ball's curved rows.
struct Share {
  std::int32_t feature, ball, knot;
  float value;
};

/// The shape and the initial parameters of the network that a set of grown balls gives. The seed
/// draws a wide map's further axes.
struct Initialization {
  Initialization(const TrainingData& data, const GrownBalls& balls, const Refiner& refiner,
                 const Style& style = {}, std::uint64_t seed = 0);

  Shape shape;
  HostArrays<InitialParameters> initial;
  std::vector<double> weight_lengths;  ///< -ln w of each ball.

 private:
  Initialization(const TrainingData& data, const GrownBalls& balls, const Refiner& refiner,
                 const Style& style, std::uint64_t seed, const std::vector<Share>& shares);
};

}  // namespace mdlgbc::refine
