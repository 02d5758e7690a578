#include "tests/equivalence/backends.hpp"

namespace mdlgbc::testing {

std::vector<BackendUnderTest> backends_under_test() {
  std::vector<BackendUnderTest> backends;
  for (const int threads : {1, 2, 7}) {
    backends.push_back({"cpu on " + std::to_string(threads), [threads] {
                          return Options{"cpu", threads};
                        }});
  }
  return backends;
}

std::string oracle() { return "reference"; }

bool is_simulated() { return false; }

}  // namespace mdlgbc::testing
