// Refinement in the host's memory.
#pragma once

#include "core/backend.hpp"
#include "core/refine/refiner.hpp"
#include "core/refine/train/host_network.hpp"

namespace mdlgbc::refine {

/// By row and curve.
Matrix levels_of(const FloatMatrix& knot_positions, CurvedRows rows);

/// `knot_positions` must outlive it.
std::unique_ptr<Refiner> make_host_refiner(std::unique_ptr<Backend> grower,
                                           const HostKernels& passes,
                                           const FloatMatrix& knot_positions);

}  // namespace mdlgbc::refine
