#pragma once

#include <gtest/gtest.h>

#include "tests/gpu_sim/gpu_sim.hpp"

#define EXPECT_FAULT(statement, words) \
  EXPECT_EXIT((statement), ::testing::ExitedWithCode(gpu_sim::fault_status), words)

namespace gpu_sim {

/// Gives a test the simulator as a new process finds it, and leaves it so.
class Fixture : public ::testing::Test {
 protected:
  Fixture() {
    // CUDA does not survive the plain fork that death tests use by default.
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    restart();
    counters() = {};
  }
  ~Fixture() override {
    settings() = saved_;
    restart();
  }

 private:
  Settings saved_ = settings();
};

}  // namespace gpu_sim
