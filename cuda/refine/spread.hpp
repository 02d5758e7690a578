#pragma once

#include "cuda/refine/curving.hpp"

namespace mdlgbc::cuda {

/// `Refiner::spread`. The host sees only the axes, to make them orthonormal.
refine::AxisSpread find_spread(const Device& device, KnotPositions knot_positions,
                               const refine::AxisQuery& query);

}  // namespace mdlgbc::cuda
