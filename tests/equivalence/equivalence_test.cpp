// One body for every back end: the reference's model file, byte for byte, and its costs.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>

#include "mdlgbc/classifier.hpp"
#include "tests/equivalence/backends.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

/// Training rows, and points between and beyond them.
Matrix queries_for(const Matrix& features) {
  const Index n = features.rows(), count = std::min<Index>(3 * n, 150);
  Matrix queries(count, features.cols());
  for (Index i = 0; i < count; ++i) {
    const double step = std::array{0.0, 0.5, -3.0}[i % 3];
    for (Index j = 0; j < features.cols(); ++j) {
      const double from = features(i * n / count, j);
      queries(i, j) = from + step * (features((i * 7 + 1) % n, j) - from);
    }
  }
  return queries;
}

void expect_equivalent(const Data& data, bool refine = false) {
  const auto fit = [&](Options options) {
    options.refine = refine;
    return Classifier(options).fit(data.features, data.labels);
  };
  const Classifier expected = fit({oracle()});
  const Matrix queries = queries_for(data.features);
  const Matrix costs = expected.with_options({"reference"}).class_costs(queries);
  for (const BackendUnderTest& backend : backends_under_test()) {
    SCOPED_TRACE(backend.name);
    const Classifier found = fit(backend.select());
    EXPECT_TRUE(found.to_json() == expected.to_json());
    EXPECT_TRUE(costs_agree(found.class_costs(queries), costs));
  }
}

class Awkward : public ::testing::TestWithParam<std::string> {};
class PaperData : public ::testing::TestWithParam<std::string> {};

TEST_P(Awkward, GivesOneModelOnEveryBackEnd) {
  for (const unsigned seed : {1, 2}) expect_equivalent(make_case(GetParam(), seed));
}

TEST_P(PaperData, GivesOneModelOnEveryBackEnd) {
  MDLGBC_DATASET_OR_SKIP(data, GetParam());
  expect_equivalent(data);
}

const auto by_name = [](const auto& test) { return test.param; };
INSTANTIATE_TEST_SUITE_P(Cases, Awkward, ::testing::ValuesIn(case_names()), by_name);
INSTANTIATE_TEST_SUITE_P(Small, PaperData,
                         ::testing::Values("lenses", "zoo", "iris", "wine", "seeds", "thyroid",
                                           "heart", "ionosphere", "libras", "balance", "australian",
                                           "banknote"),
                         by_name);
INSTANTIATE_TEST_SUITE_P(Medium, PaperData, ::testing::Values("rice", "optdigits"), by_name);

TEST(EveryBackEnd, GivesOneRefinedModel) { expect_equivalent(blobs(90, 3, 3, 1), true); }

TEST(EveryBackEnd, GivesFiniteProbabilitiesFarOutside) {
  const Data data = blobs(60, 3, 3, 1);
  const Matrix far{{1e300, 0, 0}, {-1e300, 1e300, -1.7e308}};
  for (const BackendUnderTest& backend : backends_under_test()) {
    const Matrix probabilities =
        Classifier(backend.select()).fit(data.features, data.labels).probabilities(far);
    for (Index i = 0; i < far.rows(); ++i)
      EXPECT_NEAR(probabilities(i, 0) + probabilities(i, 1) + probabilities(i, 2), 1, 1e-12)
          << backend.name;
  }
}

TEST(EveryBackEnd, CostsARowTheSameInAnyBatch) {
  const Data data = blobs(300, 4, 2, 1);
  for (const BackendUnderTest& backend : backends_under_test()) {
    const Classifier classifier = Classifier(backend.select()).fit(data.features, data.labels);
    const Matrix together = classifier.class_costs(data.features);
    for (const Index row : {0, 63, 64, 299}) {
      EXPECT_TRUE(std::ranges::equal(
          classifier.class_costs({data.features.row(row).data(), 1, 4}).row(0), together.row(row)))
          << backend.name;
    }
  }
}

TEST(EveryBackEnd, CanBeCancelledAndUsedAgain) {
  const Data data = blobs(200, 3, 2, 1);
  for (const BackendUnderTest& backend : backends_under_test()) {
    Options options = backend.select();
    bool go_on = false;
    options.progress = [&](const Progress& progress) {
      return go_on || progress.stage != "growing" || progress.done == 0;
    };
    Classifier classifier(options);
    EXPECT_THROW(classifier.fit(data.features, data.labels), Cancelled) << backend.name;
    EXPECT_FALSE(classifier.is_fitted());
    go_on = true;
    EXPECT_TRUE(classifier.fit(data.features, data.labels).is_fitted());
  }
}

}  // namespace
}  // namespace mdlgbc::testing
