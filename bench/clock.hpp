// What differs between the benchmarks on a real GPU and those on the simulator.
#pragma once

#include <utility>

namespace mdlgbc::bench {

bool is_simulated();

/// What the simulator has counted so far: its modelled time, and the host's measured time. Both
/// stay 0 in a program that runs on a real GPU.
std::pair<double, double> simulated_seconds();

}  // namespace mdlgbc::bench
