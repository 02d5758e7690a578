#pragma once

#include "core/refine/train/host_network.hpp"

namespace mdlgbc::reference {

/// Refinement's passes as plain loops, one value at a time.
refine::HostKernels host_kernels();

}  // namespace mdlgbc::reference
