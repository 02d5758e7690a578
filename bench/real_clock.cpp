#include "bench/clock.hpp"

std::pair<double, double> mdlgbc::bench::simulated_seconds() { return {}; }

bool mdlgbc::bench::is_simulated() { return false; }
