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
  // From sampled-sim: one thread's measured seconds, and the RTX 4090's modelled ones with the
  // host's.
  struct Table {
    Index rows, features, flags;
    double plain_on_cpu, refined_on_cpu, refined_on_gpu;
  };
  for (const Table table : {Table{39'074, 105, 99, 0.68, 78, 3.0},
                            {54'046, 126, 126, 1.64, 127, 4.8},
                            {36'250, 8, 0, 0.41, 87, 3.3},
                            {120'000, 10, 0, 1.11, 15.6, 2.3},
                            {200'000, 10, 0, 3.15, 71, 5.5},
                            {84'727, 13, 0, 1.99, 83, 3.7},
                            {531'012, 54, 44, 8.26, 191, 7.8}}) {
    const Estimate refined = estimate_refined_fit(table.rows, table.features);
    for (const double ratio :
         {estimate_fit(table.rows, table.features, table.flags).core_seconds / table.plain_on_cpu,
          refined.core_seconds / table.refined_on_cpu, refined.gpu_seconds / table.refined_on_gpu})
      EXPECT_LT(std::max(ratio, 1 / ratio), 3) << table.rows;
  }
}

TEST(Estimates, PredictionGoesByTheBatchAndNotByTheModel) {
  EXPECT_FALSE(estimate_prediction(1, {100'000, 784}).favors_gpu(1, true));
  EXPECT_TRUE(estimate_prediction(1'000'000, {11'539, 3}).favors_gpu(8, false));
}

}  // namespace
}  // namespace mdlgbc
