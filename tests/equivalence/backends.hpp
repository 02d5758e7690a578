// Each program that runs the equivalence tests says here which back ends it tests.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "mdlgbc/classifier.hpp"

namespace mdlgbc::testing {

struct BackendUnderTest {
  std::string name;
  std::function<Options()> select;
};

std::vector<BackendUnderTest> backends_under_test();

/// The device whose model the others must write.
std::string oracle();

/// Whether they run on the simulator. It is thousands of times slower, so it gets smaller cases.
bool is_simulated();

}  // namespace mdlgbc::testing
