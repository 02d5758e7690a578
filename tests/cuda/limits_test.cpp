// Small data down the paths of large data: levels in batches, launches in slices, and rounds with
// too little room. Each array has its own allocation, so an access past its end is seen.
#include <gtest/gtest.h>

#include "cpu/backend.hpp"
#include "cuda/backend.hpp"
#include "cuda/tuning.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

void expect_the_cpus_results(const Data& data, const cuda::Limits& limits) {
  const TrainingSet training(data.features, data.labels);
  Monitor monitor;
  const auto on_gpu = cuda::make_backend(0, 1, limits), on_cpu = cpu::make_backend(1);
  const Model model = training.model(on_cpu->grow(training, monitor));
  EXPECT_TRUE(on_gpu->grow(training, monitor) == model.trees);
  const Matrix rows = scale_rows(
      model,
      MatrixView(data.features.data(), std::min<Index>(training.rows(), 40), training.features()));
  EXPECT_TRUE(costs_agree(on_gpu->predictor(Mixture(model))->class_costs(rows, monitor),
                          on_cpu->predictor(Mixture(model))->class_costs(rows, monitor)));
}

/// The same rows with features repeated until the matrix product takes the place of boxes.
Data widened(const Data& data) {
  const Index d = data.features.cols();
  Matrix wide(data.features.rows(), std::max(d, cuda::most_box_features + 1));
  for (Index i = 0; i < wide.rows(); ++i) {
    for (Index j = 0; j < wide.cols(); ++j) wide(i, j) = data.features(i, j % d);
  }
  return {wide, data.labels};
}

class TightLimits : public ::testing::TestWithParam<std::string> {};

TEST_P(TightLimits, ChangeNoResultWithBoxesOrWithTheProduct) {
  const cuda::Limits tight{.balls = 5, .values = 200, .launch = {1 << 19, 0}, .arrays_apart = true};
  expect_the_cpus_results(make_case(GetParam(), 4), tight);
  expect_the_cpus_results(widened(make_case(GetParam(), 4)), tight);
}

INSTANTIATE_TEST_SUITE_P(Cases, TightLimits,
                         ::testing::Values("grid", "conflicting_duplicates", "identical_rows",
                                           "binary_features", "one_row_classes", "geometric",
                                           "far_outlier", "one_class", "one_row",
                                           "more_features_than_rows", "class_of_257"),
                         [](const auto& test) { return test.param; });

TEST(LongSearches, AreSharedAmongWarpsAndWithdrawnOnceTheirCutHasLost) {
  // The second table has two levels of boxes.
  for (const Data& data : {make_case("grid", 4), blobs(1100, 2, 2, 1)})
    expect_the_cpus_results(data, {.arrays_apart = true, .long_search_leaves = 1});
}

TEST(ManyQueries, GoThroughTheProductInSlices) {
  expect_the_cpus_results(blobs(900, 13, 150, 1), {.launch = {1 << 22, 0}, .arrays_apart = true});
}

TEST(AQuery, GoesThroughTheLeavesInRanges) {
  const Index steps = cuda::steps::lone_warp_term * 13 * 40;  // 40 leaves of the 47.
  expect_the_cpus_results(blobs(1500, 13, 2, 1), {.launch = {steps, 0}, .arrays_apart = true});
}

}  // namespace
}  // namespace mdlgbc::testing
