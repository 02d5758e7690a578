#include <gtest/gtest.h>

#include "cuda/backend.hpp"
#include "tests/equivalence/backends.hpp"

namespace mdlgbc::testing {
namespace {

/// Skips every test of this program on a machine without a usable GPU.
class NeedsGpu : public ::testing::EmptyTestEventListener {
 public:
  void OnTestStart(const ::testing::TestInfo& /*test*/) override {
    if (const std::string problem = cuda::find_gpus().front().problem; !problem.empty())
      GTEST_SKIP() << problem;
  }
};

[[maybe_unused]] const bool registered =
    (::testing::UnitTest::GetInstance()->listeners().Append(new NeedsGpu), true);

}  // namespace

std::vector<BackendUnderTest> backends_under_test() {
  return {{"cuda on a GPU", [] { return Options{"cuda"}; }}};
}

std::string oracle() { return "cpu"; }

}  // namespace mdlgbc::testing
