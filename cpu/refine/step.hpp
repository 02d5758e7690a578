#pragma once

#include "core/refine/train/host_network.hpp"

namespace mdlgbc::cpu {

/// The network's passes, compiled for the best vector instructions that this processor has.
refine::HostKernels host_kernels();

}  // namespace mdlgbc::cpu
