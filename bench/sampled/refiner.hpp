// A refined fit that is too long to simulate whole. It runs as it would on a GPU, with one thread,
// but the CPU gives the answers, and the simulator only says what a sample of them would have cost.
#pragma once

#include "bench/sampled/growth.hpp"
#include "core/backend.hpp"

namespace mdlgbc::bench {

struct RefinedAccounts {
  Sampling sampling;
  Ledger ledger = {};
  /// Measured seconds that are not the fit's own work on the host.
  double cpu_steps = 0, cpu_others = 0, simulating = 0;
  Index steps = 0;  ///< A step that members take together counts once.
};

std::unique_ptr<Backend> make_shadowed_backend(RefinedAccounts& accounts);

}  // namespace mdlgbc::bench
