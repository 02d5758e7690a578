#include "api/cpp/estimates.hpp"

#include <gtest/gtest.h>

namespace mdlgbc {
namespace {

TEST(Estimates, SkinIsWorthStartingAGpuOnFewCoresButNotOnMany) {
  const Estimate skin = estimate_fit(245'057, 3);
  EXPECT_TRUE(skin.favors_gpu(2, false));
  EXPECT_FALSE(skin.favors_gpu(16, false));
}

TEST(Estimates, AGpuThatHasStartedTakesSmallerJobsButNeverTinyOnes) {
  EXPECT_FALSE(estimate_fit(58'000, 7).favors_gpu(2, false));
  EXPECT_TRUE(estimate_fit(58'000, 7).favors_gpu(2, true));
  EXPECT_FALSE(estimate_fit(178, 13).favors_gpu(1, true));
}

TEST(Estimates, WideDataIsWorthAGpuOnAnyWorkstation) {
  EXPECT_TRUE(estimate_fit(60'000, 784).favors_gpu(64, false));
}

TEST(Estimates, ARefinedFitIsWorthAGpuSoonerButNotOnAFewRows) {
  EXPECT_FALSE(estimate_fit(8000, 8).favors_gpu(2, false));
  EXPECT_TRUE(estimate_refined_fit(8000, 8).favors_gpu(2, false));
  EXPECT_FALSE(estimate_refined_fit(178, 13).favors_gpu(1, true));
}

TEST(Estimates, AreWithinAFactorOfThreeOnTheLargeTables) {
  // Seconds: one thread's measured ones, and from sampled-sim the RTX 4090's with the host's.
  struct Table {
    Index rows, columns, features, flags;
    double entropy, plain_on_cpu, refined_on_cpu;
  };
  const auto factor = [](double a, double b) { return std::max(a / b, b / a); };
  for (const Table table : {Table{39'074, 14, 105, 99, 0.55, 0.68, 3.7},
                            {54'046, 42, 126, 126, 0.84, 1.64, 24.1},
                            {36'250, 8, 8, 0, 0.68, 0.41, 21.2},
                            {120'000, 10, 10, 0, 0.25, 1.11, 2.5},
                            {200'000, 10, 10, 0, 0.93, 3.15, 18.7},
                            {84'727, 13, 13, 0, 1.3, 1.99, 13.5},
                            {531'012, 12, 54, 44, 1.2, 8.26, 46.4}}) {
    const Estimate plain = estimate_fit(table.rows, table.features, table.flags),
                   refined = estimate_refined_fit(table.rows, table.columns, table.entropy);
    EXPECT_LT(factor(plain.core_seconds, table.plain_on_cpu), 3) << table.rows;
    EXPECT_LT(factor(refined.core_seconds, table.refined_on_cpu), 3) << table.rows;
  }
  EXPECT_LT(factor(estimate_refined_fit(39'074, 14, 0.55).gpu_seconds, 1.03), 3);
  EXPECT_LT(factor(estimate_refined_fit(531'012, 12, 1.2).gpu_seconds, 2.92), 3);
  EXPECT_LT(factor(estimate_fit(245'057, 3).gpu_seconds, 0.059), 1.5);
  EXPECT_LT(factor(estimate_fit(58'000, 7).gpu_seconds, 0.025), 1.5);
  EXPECT_LT(factor(estimate_fit(7797, 617).gpu_seconds, 0.1), 1.5);
  EXPECT_LT(factor(estimate_fit(1'000'000, 10).gpu_seconds, 0.53), 1.5);
}

TEST(Estimates, PredictionGoesByTheBatchAndNotByTheModel) {
  EXPECT_FALSE(estimate_prediction(1, {100'000, 784}).favors_gpu(1, true));
  EXPECT_TRUE(estimate_prediction(1'000'000, {11'539, 3}).favors_gpu(8, false));
}

}  // namespace
}  // namespace mdlgbc
