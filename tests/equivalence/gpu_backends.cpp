// The program that runs the equivalence and stage tests on a real GPU. With --on-cpu, the CPU takes
// the GPU's place in the equivalence tests, to rehearse them.
#include <gtest/gtest.h>

#include <iostream>

#include "cuda/backend.hpp"
#include "tests/equivalence/backends.hpp"

namespace {

/// The status where the machine has no GPU. CTest counts it as a skip, and a shell as a failure.
constexpr int no_gpu_status = 77;

bool is_rehearsal = false;

}  // namespace

std::vector<mdlgbc::testing::BackendUnderTest> mdlgbc::testing::backends_under_test() {
  if (is_rehearsal) return {{"the CPU in a GPU's place", [] { return Options{"cpu", 1}; }}};
  return {{"cuda on a GPU", [] { return Options{"cuda"}; }}};
}

std::string mdlgbc::testing::oracle() { return "cpu"; }

bool mdlgbc::testing::is_simulated() { return false; }

int main(int count, char** arguments) {
  ::testing::InitGoogleTest(&count, arguments);
  if (::testing::GTEST_FLAG(list_tests)) return RUN_ALL_TESTS();
  is_rehearsal = count == 2 && std::string_view(arguments[1]) == "--on-cpu";
  if (const mdlgbc::cuda::Gpu gpu = mdlgbc::cuda::find_gpus().front();
      !is_rehearsal && !gpu.problem.empty()) {
    std::cerr << "These tests need a GPU, but " << gpu.problem << ".\n";
    return gpu.is_present ? 1 : no_gpu_status;
  }
  const int status = RUN_ALL_TESTS();
  if (::testing::UnitTest::GetInstance()->test_to_run_count() > 0) return status;
  std::cerr << "The filter matches no test.\n";
  return 1;
}
