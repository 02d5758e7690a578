#pragma once

#include "cuda/refine/curving.hpp"

namespace mdlgbc::cuda {

/// The device memory that `find_spread` takes beside its `Curving`.
Index spread_bytes(Index rows, const refine::Shape& shape);

/// `Refiner::spread`. The host sees only the axes, to make them orthonormal.
refine::AxisSpread find_spread(const Device& device, KnotPositions knot_positions,
                               const refine::AxisQuery& query);

}  // namespace mdlgbc::cuda
