// What happens when the device fails or is not the one wanted. Only the simulator can arrange that.
#include <gtest/gtest.h>

#include "cuda/backend.hpp"
#include "cuda/runtime/device.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/gpu_sim/tests/fixture.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

class CudaFailure : public gpu_sim::Fixture {
 protected:
  Matrix job(const Options& options = {"cuda"}) const {
    return Classifier(options).fit(data.features, data.labels).class_costs(data.features);
  }

  /// Sets the countdown to each of its first `count` values in turn.
  static void fail_each(std::int64_t& countdown, std::int64_t count, const std::string& words,
                        const std::function<Matrix()>& work) {
    const Matrix expected = work();
    for (std::int64_t n = 1; n <= count; ++n) {
      countdown = n;
      ASSERT_TRUE(fails_with<DeviceError>(words, work)) << n;
      ASSERT_EQ(gpu_sim::allocated_bytes(), 0) << n;
    }
    EXPECT_EQ(work(), expected);
  }

  Data data = blobs(60, 2, 2, 1);
};

TEST_F(CudaFailure, OfEachAllocationInTurnIsACleanErrorWithoutALeak) {
  job();
  // One for the fit, one for the mixture and one for the rows to predict.
  ASSERT_EQ(gpu_sim::counters().allocations, 3);
  fail_each(gpu_sim::settings().fail_allocation, 3, "out of memory", [&] { return job(); });
}

TEST_F(CudaFailure, OfEachArrayInTurnIsCleanTooWhereTheyAreApart) {
  const auto work = [&] {
    const auto backend = cuda::make_backend(0, 1, {.arrays_apart = true});
    const TrainingSet training(data.features, data.labels);
    Monitor monitor;
    const Model model = training.model(backend->grow(training, monitor));
    return backend->predictor(Mixture(model))
        ->class_costs(scale_rows(model, data.features), monitor);
  };
  work();
  ASSERT_GT(gpu_sim::counters().allocations, 20);
  fail_each(gpu_sim::settings().fail_allocation, gpu_sim::counters().allocations, "out of memory",
            work);
}

TEST_F(CudaFailure, OfEachLaunchInTurnIsACleanErrorWithoutALeak) {
  for (const Index features : {2, 13}) {
    data = blobs(features == 2 ? 60 : 40, features, 2, 1);
    gpu_sim::counters() = {};
    job();
    ASSERT_GT(gpu_sim::counters().total().launches, 20);
    fail_each(gpu_sim::settings().fail_launch, gpu_sim::counters().total().launches,
              "CUDA failed while", [&] { return job(); });
  }
}

TEST_F(CudaFailure, ForLackOfMemorySaysHowMuchIsNeeded) {
  gpu_sim::settings().memory_bytes = 500;
  const std::string needed =
      cuda::in_units(cuda::expected_bytes(TrainingSet(data.features, data.labels)));
  EXPECT_TRUE(fails_with<DeviceError>("the job needs " + needed + ", and 500 bytes are free",
                                      [&] { job(); }));
}

TEST_F(CudaFailure, IsAvoidedByPredictingInBatchesThatFit) {
  const Classifier classifier = Classifier({"cuda"}).fit(data.features, data.labels);
  const Matrix at_once = classifier.class_costs(data.features);
  gpu_sim::settings().memory_bytes = gpu_sim::allocated_bytes() + 600;
  gpu_sim::counters() = {};
  EXPECT_EQ(classifier.class_costs(data.features), at_once);
  EXPECT_GT(gpu_sim::counters().kernels.at("sum_costs").launches, 5);
}

TEST_F(CudaFailure, ToFindAUsableGpuNamesTheCause) {
  EXPECT_TRUE(fails_with<DeviceError>("there is no device 1", [&] { job({"cuda:1"}); }));
  gpu_sim::settings().compute_capability = 61;
  EXPECT_TRUE(fails_with<DeviceError>("too old: it is sm_61", [&] { job(); }));
  gpu_sim::settings().devices = 0;
  EXPECT_TRUE(fails_with<DeviceError>("there is no CUDA device", [&] { job(); }));
}

TEST_F(CudaFailure, OfAKernelIsReportedByThisJobAndEveryLaterOne) {
  gpu_sim::settings().crash_launch = 5;
  for (int again = 0; again < 2; ++again) {
    EXPECT_TRUE(fails_with<DeviceError>("illegal memory access", [&] { job(); }));
    EXPECT_EQ(gpu_sim::allocated_bytes(), 0);
  }
}

TEST_F(CudaFailure, ToStartNamesTheCause) {
  gpu_sim::settings().busy_devices = 1;
  EXPECT_TRUE(fails_with<DeviceError>("the GPU is busy", [&] { job(); }));
  gpu_sim::settings().driver_version = 11080;
  EXPECT_TRUE(fails_with<DeviceError>("the NVIDIA driver is too old", [&] { job(); }));
}

}  // namespace
}  // namespace mdlgbc::testing
