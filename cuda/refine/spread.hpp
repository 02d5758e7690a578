#pragma once

#include "cuda/refine/curving.hpp"

namespace mdlgbc::cuda {

/// A product of matrices on the device. One of the left factor's strides must be 1, and its other
/// one a multiple of 4.
void multiply(const Device& device, const Product& product);

/// `Refiner::spread`. The host sees only the axes, to make them orthonormal.
refine::AxisSpread find_spread(const Device& device, KnotPositions knot_positions,
                               const refine::AxisQuery& query);

}  // namespace mdlgbc::cuda
