#include "bench/clock.hpp"
#include "tests/gpu_sim/gpu_sim.hpp"

std::pair<double, double> mdlgbc::bench::simulated_seconds() {
  return {gpu_sim::counters().modelled_seconds(), gpu_sim::counters().host_seconds};
}

bool mdlgbc::bench::is_simulated() { return true; }
