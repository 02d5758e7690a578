// One body for every back end: the reference's model file, byte for byte, and its costs.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <random>
#include <tuple>

#include "core/base/take_rows.hpp"
#include "core/base/weights.hpp"
#include "core/columns/encoding.hpp"
#include "core/model/scaling.hpp"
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

/// The rows that `membership` gives each ball must have its size, centre and radius.
void expect_balls_of_their_rows(const Classifier& classifier, const Data& data) {
  const Model& model = classifier.model();
  const Matrix scaled = scale_rows(model, data.features);
  std::vector<std::vector<Index>> ball_rows(model.ball_count());
  for (Index row = 0; row < scaled.rows(); ++row)
    ball_rows.at(classifier.membership().at(row)).push_back(row);
  auto rows = ball_rows.begin();
  for (Index label = 0; label < model.class_count(); ++label) {
    for (const Ball& ball : model.trees[label].balls) {
      ASSERT_EQ(std::ssize(*rows), ball.size);
      std::vector<double> center(scaled.cols()), mean(scaled.cols());
      double radius2 = 0;
      for (const Index row : *rows++) {
        EXPECT_EQ(data.labels.codes()[row], label);
        double distance2 = 0;
        for (Index j = 0; j < scaled.cols(); ++j) {
          center[j] += scaled(row, j) / static_cast<double>(ball.size);
          mean[j] += data.features(row, j) / static_cast<double>(ball.size);
          distance2 += std::pow(scaled(row, j) - ball.center[j], 2);
        }
        radius2 = std::max(radius2, distance2);
      }
      // Training values are rounded to 2^-31.
      for (Index j = 0; j < scaled.cols(); ++j) {
        if (model
                .refinement) {  // Its scale is bent, and its centre is where the mean lies on that.
          const double stated = model.summary(ball, j).mean;
          EXPECT_NEAR(stated, mean[j], 1e-9 * (model.maximum[j] - model.minimum[j]));
          center[j] = scale_value(model, j, stated);
        }
        EXPECT_NEAR(center[j], ball.center[j], 1e-9);
      }
      EXPECT_NEAR(std::sqrt(radius2), ball.radius, 1e-8);
    }
  }
}

/// `settings` says what is fitted, and each back end where.
void expect_equivalent(const Data& data, Options settings = {}) {
  const auto fit = [&](const Options& where) {
    std::tie(settings.device, settings.threads) = std::tie(where.device, where.threads);
    return Classifier(settings).fit(data.features, data.labels);
  };
  const Classifier expected = fit({oracle()});
  expect_balls_of_their_rows(expected, data);
  const Matrix queries = queries_for(data.features);
  const Matrix costs = expected.with_options({"reference"}).class_costs(queries);
  for (const BackendUnderTest& backend : backends_under_test()) {
    SCOPED_TRACE(backend.name);
    const Classifier found = fit(backend.select());
    EXPECT_TRUE(found.to_json() == expected.to_json());
    EXPECT_TRUE(found.membership() == expected.membership());
    EXPECT_TRUE(found.gaps() == expected.gaps());
    EXPECT_TRUE(costs_agree(found.class_costs(queries), costs));
  }
}

TEST(EveryBackEnd, CutsBetweenTheCopiesOfARow) {
  // Each row comes up to 12 times in turn. The least size of a ball then forces some to be parted.
  const Data distinct = blobs(80, 2, 2, 4);
  std::vector<Index> rows;
  for (Index row = 0; row < distinct.labels.size(); ++row)
    rows.insert(rows.end(), 1 + row * 7 % 12, row);
  const Data data{take_rows(distinct.features, rows), distinct.labels.take(rows)};
  Options settings;
  settings.min_ball_size = 9;
  expect_equivalent(data, settings);
  const std::vector<Index> balls =
      Classifier(settings).fit(data.features, data.labels).membership();
  Index parted = 0;
  for (std::size_t i = 1; i < rows.size(); ++i)
    parted += rows[i] == rows[i - 1] && balls[i] != balls[i - 1] ? 1 : 0;
  EXPECT_GT(parted, 2);
}

TEST(EveryBackEnd, RoundsRowsAlikeHoweverTheyLieInMemory) {
  // A GPU takes so many rows in several pieces. No ball is cut, which keeps the test short.
  Data data = blobs(900, 3, 2, 1);
  const Matrix& rows = data.features;
  Matrix by_column(rows.cols(), rows.rows()), spaced(rows.rows(), rows.cols() + 1);
  for (Index i = 0; i < rows.rows(); ++i) {
    for (Index j = 0; j < rows.cols(); ++j) by_column(j, i) = spaced(i, j) = rows(i, j);
  }
  const auto fit = [&](Options where, MatrixView view) {
    where.min_ball_size = rows.rows();
    return Classifier(where).fit(view, data.labels).to_json();
  };
  const std::string expected = fit({"reference"}, rows);
  for (const BackendUnderTest& backend : backends_under_test()) {
    for (const MatrixView& view :
         {MatrixView(rows), {by_column.data(), 900, 3, 1, 900}, {spaced.data(), 900, 3, 4, 1}})
      EXPECT_TRUE(fit(backend.select(), view) == expected) << backend.name;
  }
}

class Awkward : public ::testing::TestWithParam<std::string> {};
class PaperData : public ::testing::TestWithParam<std::string> {};

TEST_P(Awkward, GivesOneModelOnEveryBackEnd) {
  for (const unsigned seed : {1, 2}) expect_equivalent(make_case(GetParam(), seed));
}

TEST_P(PaperData, GivesOneModelOnEveryBackEnd) {
  MDLGBC_DATASET_OR_SKIP(data, GetParam());
  // The simulator is slow, and the reference's time grows as the square of the rows.
  const Index most = is_simulated()            ? 1400
                     : oracle() == "reference" ? 160'000 / data.features.cols()
                                               : max_rows;
  const std::vector<Index> rows = columns::first_rows(std::min(data.features.rows(), most));
  expect_equivalent({take_rows(data.features, rows), data.labels.take(rows)});
}

const auto by_name = [](const auto& test) { return test.param; };
INSTANTIATE_TEST_SUITE_P(Cases, Awkward, ::testing::ValuesIn(case_names()), by_name);
INSTANTIATE_TEST_SUITE_P(Small, PaperData,
                         ::testing::Values("lenses", "zoo", "iris", "wine", "seeds", "thyroid",
                                           "heart", "ionosphere", "libras", "balance", "australian",
                                           "banknote"),
                         by_name);
INSTANTIATE_TEST_SUITE_P(Medium, PaperData, ::testing::Values("rice", "optdigits"), by_name);

TEST(EveryBackEnd, GivesOneRefinedModel) {
  expect_equivalent(blobs(is_simulated() ? 15 : 90, 3, 3, 1), {.refine = true});
}

/// Random weights, of which about a quarter are 0, must obey their rules to the byte.
void expect_rules_of_weights(const Data& data, bool refine, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<double> weights, rescaled, equal_or_zero;
  for (Index row = 0; row < data.labels.size(); ++row) {
    weights.push_back(
        random() % 4 == 0 ? 0 : std::ldexp(1 + random() % 9, -static_cast<int>(random() % 6)));
    rescaled.push_back(weights.back() * 0.3);
    equal_or_zero.push_back(weights.back() > 0 ? 0.7 : 0);
  }
  const Labels weighted = data.labels.weighted(weights);
  const std::vector<Index> counted = counted_rows(weighted);
  const Matrix fewer = take_rows(data.features, counted);
  const auto bytes = [&](Options options, MatrixView features, const Labels& labels) {
    options.refine = refine;
    return Classifier(options).fit(std::move(features), labels).to_json();
  };
  const std::string expected = bytes({oracle()}, fewer, weighted.take(counted)),
                    unweighted = bytes({oracle()}, fewer, data.labels.take(counted));
  EXPECT_FALSE(expected == unweighted);
  EXPECT_TRUE(Classifier::from_json(expected).to_json() == expected);
  for (const BackendUnderTest& backend : backends_under_test()) {
    SCOPED_TRACE(backend.name);
    EXPECT_TRUE(bytes(backend.select(), data.features, data.labels.weighted(rescaled)) == expected);
    EXPECT_TRUE(bytes(backend.select(), data.features, data.labels.weighted(equal_or_zero)) ==
                unweighted);
  }
}

TEST(EveryBackEnd, ObeysTheRulesOfRandomWeights) {
  for (const unsigned seed : {1, 2, 3})
    expect_rules_of_weights(blobs(40 * seed, seed, 3, seed), false, seed);
}

TEST(EveryBackEnd, ObeysTheRulesOfRandomWeightsInRefinement) {
  expect_rules_of_weights(blobs(8, 1, 2, 1), true, 1);
}

TEST(EveryBackEnd, GivesOneRefinedModelOfATableWithCategoriesAndGaps) {
  const Data data = blobs(24, 2, 2, 1);
  std::vector<double> numbers;
  std::vector<std::string> words;
  for (Index i = 0; i < data.features.rows(); ++i) {
    numbers.push_back(i % 5 == 0 ? NAN : data.features(i, 0));
    words.emplace_back(i % 7 == 0 ? "" : data.features(i, 1) > data.features(0, 1) ? "up" : "down");
  }
  Table table;
  table.add_numbers("size", numbers).add_categories("way", words);
  const auto fit = [&](Options options) {
    options.refine = true;
    return Classifier(options).fit(table, data.labels).to_json();
  };
  const std::string expected = fit({oracle()});
  for (const BackendUnderTest& backend : backends_under_test())
    EXPECT_TRUE(fit(backend.select()) == expected) << backend.name;
}

TEST(EveryBackEnd, GivesTheSameCostsUnderRefinedModelsOfEveryFormat) {
  for (const std::string name : {"refined-v3", "members-v5", "packed-v6", "vectors-v8"}) {
    const Classifier saved =
        Classifier::load(source_file("tests/fixtures/models/" + name + ".json"));
    const Model& model = saved.model();
    Matrix ends(2, model.feature_count());
    std::ranges::copy(model.minimum, ends.row(0).begin());
    std::ranges::copy(model.maximum, ends.row(1).begin());
    const Matrix queries = queries_for(queries_for(ends)),
                 costs = saved.with_options({"reference"}).class_costs(queries);
    for (const BackendUnderTest& backend : backends_under_test())
      EXPECT_TRUE(costs_agree(saved.with_options(backend.select()).class_costs(queries), costs))
          << name << ", " << backend.name;
  }
}

TEST(EveryBackEnd, GivesOneModelUnderRandomAblations) {
  const std::vector<std::string> names = case_names();
  const char* count = std::getenv("MDLGBC_TRIALS");
  for (unsigned seed = 0; seed < (count != nullptr ? std::stoul(count) : 20); ++seed) {
    std::mt19937 random(seed);
    // Each part is left out once in four, and in the first trials also alone.
    const auto halves = random();
    const auto left_out = static_cast<unsigned>(seed < 10 ? 1U << seed : halves & random() & 1023);
    const Options settings{
        .refine = seed == 10,
        .class_weight = {seed % 5 == 0},
        .without = Variant{{left_out}}.without(),
        .min_ball_size = seed % 3 == 0 ? 0 : static_cast<Index>(1 + random() % 12),
        .scaling = seed % 4 == 1 ? "shared" : "feature"};
    SCOPED_TRACE("seed " + std::to_string(seed));
    expect_equivalent(seed <= 10 ? blobs(settings.refine && is_simulated() ? 15 : 90, 3, 3, seed)
                                 : make_case(names[random() % names.size()], seed),
                      settings);
  }
}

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
