#include "tests/equivalence/backends.hpp"
#include "tests/gpu_sim/gpu_sim.hpp"

namespace mdlgbc::testing {

// The sanitizers watch the host's code, which neither the race check nor the warps' order changes.
#ifdef __SANITIZE_ADDRESS__
constexpr bool is_sanitized = true;
#else
constexpr bool is_sanitized = false;
#endif

/// Every test of this program checks for races, unless it says otherwise.
[[maybe_unused]] static const bool checks_races = gpu_sim::settings().check_races = !is_sanitized;

std::vector<BackendUnderTest> backends_under_test() {
  const auto with_warps = [](bool reversed) {
    return [reversed] {
      gpu_sim::settings().reverse_warps = reversed;
      gpu_sim::settings().check_races = !reversed;
      return Options{"cuda"};
    };
  };
  std::vector<BackendUnderTest> all{{"cuda, warps reversed", with_warps(true)}};
  if (!is_sanitized) all.push_back({"cuda, checked for races", with_warps(false)});
  return all;
}

std::string oracle() { return "cpu"; }

}  // namespace mdlgbc::testing
