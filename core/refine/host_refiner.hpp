// The `Refiner` of the CPU back end and of the reference.
#pragma once

#include "core/backend.hpp"
#include "core/refine/refiner.hpp"
#include "core/refine/train/host_network.hpp"

namespace mdlgbc::refine {

/// The table that `rows` stands for, by row and curve.
Matrix levels_of(const FloatMatrix& knot_positions, CurvedRows rows);

/// `knot_positions` must outlive the refiner.
std::unique_ptr<Refiner> make_host_refiner(std::unique_ptr<Backend> grower,
                                           const HostKernels& kernels,
                                           const FloatMatrix& knot_positions);

}  // namespace mdlgbc::refine
