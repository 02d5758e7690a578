#include "bench/workload.hpp"

std::pair<double, double> mdlgbc::bench::simulated_seconds() { return {}; }
