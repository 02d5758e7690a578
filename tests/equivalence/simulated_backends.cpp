#include "tests/equivalence/backends.hpp"
#include "tests/gpu_sim/gpu_sim.hpp"

namespace mdlgbc::testing {

/// Every test of this program checks for races, unless it says otherwise.
[[maybe_unused]] static const bool checks_races = gpu_sim::settings().check_races = true;

std::vector<BackendUnderTest> backends_under_test() {
  const auto with_warps = [](bool reversed) {
    return [reversed] {
      gpu_sim::settings().reverse_warps = reversed;
      gpu_sim::settings().check_races = !reversed;
      return Options{"cuda"};
    };
  };
  return {{"cuda, checked for races", with_warps(false)},
          {"cuda, warps reversed", with_warps(true)}};
}

std::string oracle() { return "cpu"; }

}  // namespace mdlgbc::testing
