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

TEST(Estimates, PredictionGoesByTheBatchAndNotByTheModel) {
  EXPECT_FALSE(estimate_prediction(1, {100'000, 784}).favors_gpu(1, true));
  EXPECT_TRUE(estimate_prediction(1'000'000, {11'539, 3}).favors_gpu(8, false));
}

}  // namespace
}  // namespace mdlgbc
