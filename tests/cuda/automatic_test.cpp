// The device "auto" takes a GPU only for a job that is worth one, and never loses a job to it.
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>

#include "mdlgbc/classifier.hpp"
#include "tests/gpu_sim/tests/fixture.hpp"
#include "tests/support/cases.hpp"

namespace mdlgbc::testing {
namespace {

using gpu_sim::counters;
using gpu_sim::settings;

/// Large enough for a GPU, and yet quickly fitted on the CPU: one class of equal rows.
Data large() { return {Matrix(400'000, 16), std::vector<int>(400'000)}; }

/// Fits twice and ends the process, since each process is told once. The status is 0 if both fits
/// gave the CPU's model.
[[noreturn]] void fit_twice_and_exit() {
  const Data data = large();
  const auto fit = [&](const char* device) {
    return Classifier({device, 1}).fit(data.features, data.labels).model();
  };
  const Model expected = fit("cpu");
  std::_Exit(fit("auto") == expected && fit("auto") == expected ? 0 : 1);
}

class Auto : public gpu_sim::Fixture {
 protected:
  static void expect_one_notice(const std::string& cause) {
    EXPECT_EXIT(fit_twice_and_exit(), ::testing::ExitedWithCode(0),
                "^mdlgbc: using the CPU in place of the GPU: [^\n]*" + cause + "[^\n]*\n$");
  }
};

TEST_F(Auto, LeavesABusyGpu) {
  settings().busy_devices = 1;
  expect_one_notice("the GPU is busy");
}

TEST_F(Auto, GoesByFreeMemoryAndNotByTotal) {
  settings().taken_bytes = settings().memory_bytes - 1'000'000;
  expect_one_notice("1.0 MB are free");
}

TEST_F(Auto, OutlivesAFailedAllocation) {
  settings().fail_allocation = 1;
  settings().crash_launch = 1;
  expect_one_notice("out of memory");
}

TEST_F(Auto, OutlivesAKernelThatDies) {
  settings().crash_launch = 1;
  expect_one_notice("illegal memory access");
}

TEST_F(Auto, LeavesADriverThatIsTooOld) {
  settings().driver_version = 11080;
  expect_one_notice("driver is too old");
}

TEST_F(Auto, LeavesADriverThatCannotCompileItsCode) {
  settings().compute_capability = 990;
  settings().driver_ptx = 80;
  expect_one_notice("driver is too old to compile");
}

TEST_F(Auto, FitsInAChildThatWasForkedAfterCudaStarted) {
  const auto in_child = [] {
    devices();
    if (fork() == 0) fit_twice_and_exit();
    int status = 0;
    wait(&status);
    std::_Exit(status == 0 ? 0 : 1);
  };
  EXPECT_EXIT(in_child(), ::testing::ExitedWithCode(0), "^mdlgbc: [^\n]*forked[^\n]*\n$");
}

TEST_F(Auto, SaysNothingWhereThereIsNoGpu) {
  settings().devices = 0;
  EXPECT_EXIT(fit_twice_and_exit(), ::testing::ExitedWithCode(0), "^$");
}

TEST_F(Auto, TriesTheNextGpuAndTellsTheCallback) {
  settings().devices = 2;
  settings().busy_devices = 1;
  settings().crash_launch = 1;
  const auto fit = [] {
    const Data data = large();
    Options options{"auto", 1};
    options.notice = [](std::string_view message) {
      std::_Exit(message.ends_with("encountered") && counters().contexts == std::set{1} ? 7 : 1);
    };
    Classifier(options).fit(data.features, data.labels);
  };
  EXPECT_EXIT(fit(), ::testing::ExitedWithCode(7), "^$");
}

TEST_F(Auto, SendsALargeBatchToTheGpuAndPredictsOnTheCpuIfThatFails) {
  const auto predict = [] {
    const Data data = blobs(2000, 40, 200, 1);
    const Classifier fitted = Classifier({"cpu"}).fit(data.features, data.labels);
    // Once CUDA has started, a batch of this size is worth sending. Its rows overlap in memory.
    const MatrixView first(data.features.data(), 1, 40),
        batch(data.features.data(), 7000, 40, 1, 1);
    fitted.with_options({"cuda"}).class_costs(first);
    settings().crash_launch = 1;
    const Matrix found = fitted.with_options({"auto", 1}).class_costs(batch);
    std::_Exit(found == fitted.class_costs(batch) ? 0 : 1);
  };
  EXPECT_EXIT(predict(), ::testing::ExitedWithCode(0), "^mdlgbc: [^\n]*illegal memory[^\n]*\n$");
}

TEST_F(Auto, DoesARefinedFitAgainOnTheCpuIfAKernelDies) {
  const auto fit = [] {
    // Equal rows are quickly refined, however many they are.
    const Data data{Matrix(20'000, 16), std::vector<int>(20'000)};
    const auto refined = [&](const char* device) {
      return Classifier({.device = device, .threads = 1, .refine = true})
          .fit(data.features, data.labels)
          .model();
    };
    settings().crash_launch = 1;
    std::_Exit(refined("auto") == refined("cpu") ? 0 : 1);
  };
  EXPECT_EXIT(fit(), ::testing::ExitedWithCode(0), "^mdlgbc: [^\n]*illegal memory[^\n]*\n$");
}

TEST_F(Auto, StartsNoGpuForASmallFitOrForOneRowOfALargeModel) {
  const Data small = blobs(60, 2, 2, 1), data = large();
  Classifier().fit(small.features, small.labels).class_costs(small.features);
  Classifier({.refine = true}).fit(small.features, small.labels);
  const Classifier fitted = Classifier({"cpu"}).fit(data.features, data.labels);
  fitted.with_options({"auto"}).class_costs({data.features.data(), 1, data.features.cols()});
  EXPECT_TRUE(counters().contexts.empty());
}

}  // namespace
}  // namespace mdlgbc::testing
