// What a model says of itself and of its rows, held against those rows.
#include <gtest/gtest.h>

#include <numeric>
#include <set>

#include "core/base/random.hpp"
#include "core/base/take_rows.hpp"
#include "core/insight/rules.hpp"
#include "core/io/file.hpp"
#include "core/model/scores.hpp"
#include "core/model/summaries.hpp"
#include "cpu/backend.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

/// A number that is mostly 0 and sometimes huge, a whole number, a fraction and a flag.
Data skewed(Index rows) {
  Random random(1);
  Matrix features(rows, 4);
  std::vector<int> labels;
  for (Index i = 0; i < rows; ++i) {
    const std::array row{random.fraction() < 0.8 ? 0 : std::exp(11 * random.fraction()),
                         std::floor(18 + 60 * random.fraction()), random.fraction() / 7,
                         std::round(random.fraction())};
    std::ranges::copy(row, features.row(i).begin());
    labels.push_back(row[0] > 500 || row[1] + 100 * row[2] + 20 * row[3] > 75 ? 1 : 0);
  }
  return {features, labels};
}

class Insight : public ::testing::TestWithParam<bool> {
 protected:
  /// The values of one feature in the rows of some balls.
  std::vector<double> values_in(const insight::Group& group, Index feature) const {
    std::vector<const Ball*> numbered;
    for (const ClassTree& tree : model.trees) {
      for (const Ball& ball : tree.balls) numbered.push_back(&ball);
    }
    std::vector<double> values;
    for (Index row = 0; row < data.labels.size(); ++row) {
      if (std::ranges::count(group.balls, numbered[classifier.membership()[row]]) > 0)
        values.push_back(data.features(row, feature));
    }
    return values;
  }

  Data data = skewed(300);
  Classifier classifier =
      Classifier({.device = "cpu", .refine = GetParam()}).fit(data.features, data.labels);
  const Model& model = classifier.model();
};

TEST_P(Insight, ABallsSummaryIsThatOfItsRows) {
  for (const Ball* ball : insight::whole_model(model).balls) {
    for (Index j = 0; j < model.feature_count(); ++j) {
      const std::vector<double> values = values_in({{ball}}, j);
      const FeatureSummary own = model.summary(*ball, j);
      const double grid = 1e-8 * (model.maximum[j] - model.minimum[j]);
      EXPECT_NEAR(own.mean, spread(values).mean, grid);
      EXPECT_NEAR(model.unscale(j, ball->center[j]), own.mean, grid);
      EXPECT_NEAR(own.deviation, spread(values).deviation, grid + 1e-3 * own.deviation);
      const Index inside = std::ranges::count_if(
          values, [&](double x) { return x >= own.least - grid && x <= own.most + grid; });
      EXPECT_GE(3 * inside, (model.refinement ? 3 : 2) * ball->size);
      if (!model.refinement || j != 1) continue;
      EXPECT_EQ(own.least, std::ranges::min(values));
      EXPECT_EQ(own.most, std::ranges::max(values));
    }
  }
}

TEST_P(Insight, EachClassHasARuleWhoseRowsAreOftenerOfThatClass) {
  const auto groups = insight::main_groups(insight::Probe(model, *cpu::make_backend(1), 1),
                                           classifier.column_importances());
  std::set<Index> labels;
  for (const insight::MainGroup& main : groups) {
    labels.insert(main.label);
    double fitting = 0, in_class = 0;
    for (Index i = 0; i < data.features.rows(); ++i) {
      if (!main.rule.holds(data.features.row(i))) continue;
      fitting += 1;
      in_class += data.labels.codes()[i] == main.label ? 1 : 0;
    }
    EXPECT_GT(in_class / fitting, static_cast<double>(model.trees[main.label].size()) /
                                          static_cast<double>(model.row_count()) +
                                      0.1)
        << main.rule.words(false);
  }
  EXPECT_EQ(std::ssize(labels), model.class_count());
}

TEST_P(Insight, ContributionsInBulkAreThoseOfEachRow) {
  const std::string& toward = model.classes.back();
  const Matrix rows = take_rows(data.features, std::vector<Index>{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}),
               all = classifier.contributions(rows, toward),
               chances = classifier.probabilities(rows);
  for (const Index row : {0, 9}) {
    const Explanation why = classifier.explain(rows.row(row), toward);
    EXPECT_TRUE(std::ranges::equal(all.row(row).first(all.cols() - 1), why.contributions));
    EXPECT_NEAR(1 / (1 + exp(-std::reduce(all.row(row).begin(), all.row(row).end()))),
                chances.row(row).back(), 1e-9);
  }
  EXPECT_TRUE(fails_with("no class 'other'", [&] { classifier.contributions(rows, "other"); }));
}

TEST_P(Insight, AValueFarOutMakesARowNovel) {
  Matrix rows = data.features;
  EXPECT_NEAR(spread(classifier.novelty(rows)).mean, 0.5, 0.15);
  rows(0, 1) = 50 * model.maximum[1];
  EXPECT_EQ(classifier.novelty(rows)[0], 1);
  const Explanation why = classifier.explain(rows.row(0));
  EXPECT_TRUE(why.is_strange() && why.is_far_out);
  EXPECT_EQ(why.strangest_column, 1);
}

TEST_P(Insight, ContributionsAndTheBaselineAddUpToTheLead) {
  const Classifier loaded = Classifier::from_json(classifier.to_json(), {.device = "reference"});
  for (const Index row : {0, 1, 2}) {
    const Explanation why = classifier.explain(data.features.row(row));
    EXPECT_NEAR(std::reduce(why.contributions.begin(), why.contributions.end(), why.baseline),
                why.classes[why.runner_up].cost - why.classes[why.winner].cost, 1e-7);
    EXPECT_EQ(loaded.explain(data.features.row(row)).contributions, why.contributions);
  }
}

INSTANTIATE_TEST_SUITE_P(Refined, Insight, ::testing::Bool());

TEST(Summary, HasQuantilesWithItsMeanAndDeviation) {
  for (const double deviation : {0.0, 0.5, 2.0, 2.9, 3.0}) {
    std::vector<double> values;
    for (int k = 0; k < 10000; ++k)
      values.push_back(quantile({1, deviation, 0, 10}, (k + 0.5) / 1e4));
    EXPECT_TRUE(std::ranges::is_sorted(values));
    EXPECT_NEAR(spread(values).mean, 1, 1e-3);
    EXPECT_NEAR(spread(values).deviation, deviation, 1e-3);
  }
}

TEST(Summary, DoesNotOverflow) {
  const std::vector<FeatureSummary> expected{{0, 1.5e308, -1.5e308, 1.5e308}, {7, 0, 7, 7}};
  EXPECT_EQ(summarize(Matrix{{-1.5e308, 7}, {1.5e308, 7}}), expected);
}

TEST(SummariesFile, OfVersionSevenLoadsWhole) {
  const std::string text = io::read_file(source_file("tests/fixtures/models/summaries-v7.json"));
  const Classifier loaded = Classifier::from_json(text);
  EXPECT_EQ(loaded.to_json(), text);
  EXPECT_TRUE(loaded.model().knows_means());
  // It was fitted on every tenth row of Wine. The first class has rows 1, 11, 21, 31, 41 and 51.
  EXPECT_NEAR(insight::whole_class(loaded.model().trees[0]).mean(loaded.model(), 0),
              (14.23 + 14.1 + 14.06 + 13.73 + 13.56 + 13.05) / 6, 1e-8);
  std::string damaged = text;
  damaged.insert(damaged.find('[', damaged.find("importances")) + 1, "0, ");
  EXPECT_TRUE(fails_with("\"importances\" has 4", [&] { Classifier::from_json(damaged); }));
}

TEST(Explanations, ServeTheModelsOfEveryEarlierFormat) {
  for (const std::string name : {"wine-v1", "refined-v3", "members-v5", "packed-v6"}) {
    const Classifier old = Classifier::load(source_file("tests/fixtures/models/" + name + ".json"));
    EXPECT_EQ(old.model().knows_means(), !old.model().refinement);
    const Explanation why = old.explain(old.model().maximum);
    EXPECT_NEAR(std::reduce(why.contributions.begin(), why.contributions.end(), why.baseline),
                why.classes[why.runner_up].cost - why.classes[why.winner].cost, 1e-7);
    const std::vector<double> shares = old.column_importances();
    EXPECT_NEAR(std::reduce(shares.begin(), shares.end()), 1, 1e-12);
    EXPECT_EQ(std::ssize(old.describe_balls()), old.model().ball_count());
  }
}

}  // namespace
}  // namespace mdlgbc::testing
