#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace mdlgbc::testing {

/// Runs a test on the Highway target that is its parameter.
class InstructionSet : public ::testing::TestWithParam<std::int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

}  // namespace mdlgbc::testing
