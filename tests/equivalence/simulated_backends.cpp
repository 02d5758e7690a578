#include "tests/equivalence/backends.hpp"
#include "tests/gpu_sim/gpu_sim.hpp"

namespace mdlgbc::testing {

// The sanitizers watch the host's code, which none of the simulator's own checks changes.
#ifdef __SANITIZE_ADDRESS__
constexpr bool is_sanitized = true;
#else
constexpr bool is_sanitized = false;
#endif

/// Every test of this program checks for races and unwritten bytes, unless it says otherwise.
[[maybe_unused]] static const bool checks = gpu_sim::settings().check_races =
    gpu_sim::settings().check_unwritten = !is_sanitized;

/// The stages' own tests run warps and blocks in rising order, so these run them in reverse.
std::vector<BackendUnderTest> backends_under_test() {
  return {{"cuda, with warps and blocks reversed", [] {
             gpu_sim::settings().reverse_warps = gpu_sim::settings().reverse_blocks = true;
             return Options{"cuda"};
           }}};
}

std::string oracle() { return "cpu"; }

bool is_simulated() { return true; }

}  // namespace mdlgbc::testing
