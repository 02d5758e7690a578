// A refined fit that fails or is stopped.
#include <gtest/gtest.h>

#include "cuda/runtime/pool.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/gpu_sim/tests/fixture.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

class RefinedFailure : public gpu_sim::Fixture {
 protected:
  RefinedFailure() { gpu_sim::settings().check_races = false; }

  /// A classifier that holds a model already, and whose next fit is refined on the GPU.
  Classifier fitted(ProgressCallback progress = {}) const {
    return earlier.with_options(
        {.device = "cuda", .threads = 1, .progress = std::move(progress), .refine = true});
  }
  void expect_as_before(const Classifier& classifier) const {
    EXPECT_EQ(classifier.to_json(), earlier.to_json());
    EXPECT_EQ(gpu_sim::allocated_bytes(), 0);
  }
  static bool has_run(const char* kernel) { return gpu_sim::counters().kernels.contains(kernel); }

  Data data = blobs(12, 1, 2, 1);
  Classifier earlier = Classifier({"cpu"}).fit({{0, 0}, {1, 1}}, {0, 1});
};

TEST_F(RefinedFailure, OfAnAllocationLeavesTheEarlierModel) {
  // Each in turn. The later stages mostly take their memory from the pool.
  fitted().fit(data.features, data.labels);
  const std::int64_t allocations = gpu_sim::counters().allocations;
  ASSERT_GT(allocations, 10);
  for (std::int64_t n = 1; n <= allocations; ++n) {
    Classifier classifier = fitted();
    gpu_sim::settings().fail_allocation = n;
    ASSERT_TRUE(fails_with<DeviceError>("out of memory",
                                        [&] { classifier.fit(data.features, data.labels); }));
    expect_as_before(classifier);
  }
}

TEST_F(RefinedFailure, ForLackOfMemoryIsAvoidedByFreeingWhatLiesIdle) {
  gpu_sim::settings().memory_bytes = 1000;
  cuda::Pool pool(0, true);
  const cuda::Device device(0);
  void* const first = pool.take(device, 300);
  pool.give_back(first);
  EXPECT_EQ(pool.take(device, 350), first);
  pool.give_back(first);
  EXPECT_EQ(gpu_sim::counters().allocations, 1);
  pool.give_back(pool.take(device, 900));
  EXPECT_EQ(gpu_sim::allocated_bytes(), 900);
}

TEST_F(RefinedFailure, ForLackOfMemoryIsAvoidedByKeepingLargeBlocksForLargeJobs) {
  cuda::Pool pool(0, true);
  const cuda::Device device(0);
  void* const large = pool.take(device, 1 << 24);
  pool.give_back(large);
  void* const small = pool.take(device, 100);
  EXPECT_NE(small, large);
  pool.give_back(small);
}

TEST_F(RefinedFailure, ForLackOfMemorySaysWhatIsLackingAndLittleToSpareChangesNothing) {
  const auto fit = [&] { return fitted().fit(data.features, data.labels).to_json(); };
  const std::string unhindered = fit();
  gpu_sim::settings().memory_bytes = gpu_sim::counters().peak_bytes;
  EXPECT_EQ(fit(), unhindered);
  gpu_sim::settings().memory_bytes = 100;
  EXPECT_TRUE(fails_with<DeviceError>(" bytes are free", fit));
  EXPECT_EQ(gpu_sim::allocated_bytes(), 0);
}

TEST_F(RefinedFailure, OfALaunchLeavesTheEarlierModel) {
  for (std::int64_t* countdown :
       {&gpu_sim::settings().fail_launch, &gpu_sim::settings().crash_launch}) {
    // Until the launches of one step in turn have failed, each kernel's among them.
    for (std::int64_t n = 1, in_steps = 0; in_steps < 9; n += has_run("adam_update") ? 1 : 50) {
      gpu_sim::restart();
      gpu_sim::counters() = {};
      Classifier classifier = fitted();
      *countdown = n;
      ASSERT_TRUE(fails_with<DeviceError>("CUDA failed while",
                                          [&] { classifier.fit(data.features, data.labels); }));
      expect_as_before(classifier);
      in_steps += has_run("adam_update") ? 1 : 0;
    }
  }
}

TEST_F(RefinedFailure, ToGoOnIsHeardByAllMembersAndLeavesTheEarlierModel) {
  Classifier classifier = fitted([](const Progress& progress) { return progress.done == 0; });
  EXPECT_THROW(classifier.fit(data.features, data.labels), Cancelled);
  EXPECT_TRUE(has_run("adam_update"));
  expect_as_before(classifier);
}

}  // namespace
}  // namespace mdlgbc::testing
