#pragma once

#include "core/refine/train/host_network.hpp"

namespace mdlgbc::cpu {

/// Refinement's passes on vectors. Without fused multiply-adds, the products round differently.
refine::HostKernels host_kernels();

}  // namespace mdlgbc::cpu
