#pragma once

#include "tests/gpu_sim/machine.hpp"

namespace gpu_sim {

/// The registers that `ptxas` gives a thread of the kernel on an architecture such as 89. It takes
/// seconds, so the answers are kept in the build folder.
int registers_per_thread(const Kernel& kernel, int architecture);

}  // namespace gpu_sim
