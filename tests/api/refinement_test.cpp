// Refined models through the public interface.
#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "core/io/file.hpp"
#include "core/io/packed_table.hpp"
#include "core/model/ensemble.hpp"
#include "core/model/scores.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

Classifier refined(const Data& data, int threads = 1, double effort = 1) {
  return Classifier({.device = "cpu", .threads = threads, .refine = true, .effort = effort})
      .fit(data.features, data.labels);
}

/// The class follows a skewed feature and a plain one. The six others are noise.
Data mostly_noise(Index rows, unsigned seed) {
  std::mt19937 random(seed);
  Matrix features(rows, 8);
  std::vector<int> labels;
  for (Index i = 0; i < rows; ++i) {
    for (double& x : features.row(i)) x = std::normal_distribution()(random);
    labels.push_back(features(i, 0) * features(i, 1) > 0 ? 1 : 0);
    features(i, 0) = std::exp(3 * features(i, 0));
  }
  return {features, labels};
}

TEST(Refinement, CodesNewRowsBetterThanThePapersRule) {
  const Data training = mostly_noise(400, 1), test = mostly_noise(1000, 2);
  const auto scores = [&](const Classifier& classifier) {
    return score(classifier.class_costs(test.features), classifier.classes(), test.labels);
  };
  const Scores before = scores(Classifier().fit(training.features, training.labels)),
               after = scores(refined(training));
  EXPECT_GT(after.accuracy, before.accuracy + 0.2);
  EXPECT_LT(after.log_loss, before.log_loss / 2);
}

TEST(Refinement, StaysUnsureOfRandomLabels) {
  Data training = mostly_noise(300, 1);
  training.labels = mostly_noise(300, 2).labels;
  const Data test = mostly_noise(1000, 3);
  const Classifier classifier = refined(training);
  EXPECT_EQ(classifier.model().refinement->strength, 128);
  EXPECT_LT(
      score(classifier.class_costs(test.features), classifier.classes(), test.labels).log_loss,
      std::log(2) + 0.05);
}

class RefinedAwkward : public ::testing::TestWithParam<std::string> {};

TEST_P(RefinedAwkward, ReadsBackAndExplainsItsCosts) {
  const Data data = make_case(GetParam(), 1);
  const Classifier classifier = refined(data), loaded = Classifier::from_json(classifier.to_json());
  EXPECT_TRUE(loaded.model() == classifier.model());
  const Matrix costs = loaded.class_costs(data.features);
  EXPECT_TRUE(costs_agree(costs, loaded.with_options({"reference"}).class_costs(data.features)));
  const Explanation explanation = loaded.explain(data.features.row(0));
  EXPECT_EQ(std::ssize(loaded.describe_balls()), loaded.model().ball_count());
  for (Index label = 0; label < costs.cols(); ++label) {
    const ClassExplanation& part = explanation.classes[label];
    const double sum = part.prior + part.weight + part.gaussian + part.boundary + part.sharing,
                 by_feature = std::reduce(part.feature_energy.begin(), part.feature_energy.end());
    EXPECT_TRUE(costs_agree({{part.cost, sum, by_feature, part.outside}},
                            {{costs(0, label), costs(0, label), part.gaussian, 0}}));
  }
}

INSTANTIATE_TEST_SUITE_P(Cases, RefinedAwkward, ::testing::ValuesIn(case_names()),
                         [](const auto& test) { return test.param; });

TEST(Refinement, GivesFiniteProbabilitiesFarOutsideAndOnTheFewestRows) {
  for (const Data& data : {blobs(60, 2, 2, 1), Data{{{0, 0}, {1, 1}}, {0, 1}},
                           Data{{{0, 0}, {1, 1e308}, {2, -1e308}}, {0, 1, 1}}}) {
    const Matrix far = refined(data).probabilities(Matrix{{1e300, 0}, {-1e300, -1.7e308}});
    for (Index i = 0; i < far.rows(); ++i) EXPECT_NEAR(far(i, 0) + far(i, 1), 1, 1e-12);
  }
}

TEST(Refinement, CanBeCancelledInEachStage) {
  const Data data = blobs(60, 3, 2, 1);
  for (const std::string stage : {"choosing", "searching", "growing", "training", "refining"}) {
    Classifier classifier({.progress =
                               [&](const Progress& progress) {
                                 EXPECT_LE(progress.done, progress.total);
                                 return progress.stage != stage;
                               },
                           .refine = true});
    EXPECT_THROW(classifier.fit(data.features, data.labels), Cancelled) << stage;
    EXPECT_FALSE(classifier.is_fitted());
  }
}

TEST(Refinement, LeavesOutIdleFeaturesAndLearnsAThreshold) {
  const auto make = [](Index rows, unsigned seed) {
    std::mt19937 random(seed);
    Matrix features(rows, 30);
    std::vector<int> labels;
    for (Index i = 0; i < rows; ++i) {
      for (double& x : features.row(i)) x = std::uniform_real_distribution()(random);
      labels.push_back(features(i, 7) > 0.3 && features(i, 20) > 0.3 ? 1 : 0);
    }
    return Data{features, labels};
  };
  const Data training = make(500, 1), test = make(1000, 2);
  const Classifier classifier = refined(training);
  EXPECT_GT(
      score(classifier.class_costs(test.features), classifier.classes(), test.labels).accuracy,
      0.98);
  const Refinement& refinement = *classifier.model().refinement;
  ASSERT_EQ(refinement.members.size(), 5);
  const std::vector<double> weights = feature_weights(classifier.model());
  for (Index j = 0; j < 30; ++j) EXPECT_EQ(weights[j] > 0.3, j == 7 || j == 20) << j;
  EXPECT_LT(refinement.members[0].curves.size(), 10);
  // What earlier programs read keeps its shape, though features were left out.
  EXPECT_EQ(refinement.map.rows() * refinement.map.cols(), 900);
  EXPECT_EQ(refinement.balls[0][0].center.size(), 30);
  EXPECT_EQ(refinement.balls[0][0].variance.size(), 30);
  const Trace trace = classifier.trace(training.features, training.labels, 0);
  EXPECT_EQ(trace.decision, classifier.model().trees[0].decisions[0]);
  EXPECT_EQ(trace.orders[0].direction.size(), 30);
  EXPECT_TRUE(refinement.repeats.keys.empty());
}

TEST(Refinement, CodesARepeatedRowByItsTwins) {
  // Each of 150 rows has a label by chance, and occurs three times.
  const Data once{mostly_noise(150, 1).features, mostly_noise(150, 2).labels};
  Matrix features(450, 8);
  std::vector<std::int32_t> labels;
  for (Index i = 0; i < 450; ++i) {
    std::ranges::copy(once.features.row(i % 150), features.row(i).begin());
    labels.push_back(once.labels.codes()[i % 150]);
  }
  const Classifier classifier = refined({features, labels});
  const Repeats& repeats = classifier.model().refinement->repeats;
  ASSERT_EQ(repeats.keys.size(), 2);
  EXPECT_EQ(repeats.counts[0], std::vector<std::int64_t>(repeats.keys[0].size(), 3));
  EXPECT_TRUE(Classifier::from_json(classifier.to_json()).model() == classifier.model());

  // A row a hair away is no twin, and has the members' own probabilities.
  Matrix rows(2, 8);
  for (Index i = 0; i < 2; ++i) std::ranges::copy(features.row(0), rows.row(i).begin());
  rows(1, 3) += 1e-12;
  const Matrix chances = classifier.probabilities(rows);
  const Index own = labels[0];
  EXPECT_NEAR(chances(0, own), (3 + repeats.strength * chances(1, own)) / (3 + repeats.strength),
              1e-9);
  const ClassExplanation part = classifier.explain(rows.row(0)).classes[own];
  EXPECT_LT(part.repeats, -1);
  EXPECT_NEAR(part.prior + part.weight + part.gaussian + part.sharing,
              classifier.class_costs(rows)(0, own), 1e-9);

  const Matrix weighted = Classifier({.refine = true, .class_weight = {false, {{"1", 4}}}})
                              .fit(features, labels)
                              .probabilities(rows);
  EXPECT_NEAR(weighted(0, 1) / weighted(0, 0) / (chances(0, 1) / chances(0, 0)), 4, 1e-6);
}

TEST(Refinement, StopsInTheMiddleOfAStage) {
  const Data data = blobs(3000, 8, 3, 1);
  int calls = 0;
  Classifier classifier(
      {.threads = 2, .progress = [&](const Progress&) { return ++calls < 3; }, .refine = true});
  EXPECT_THROW(classifier.fit(data.features, data.labels), Cancelled);
  EXPECT_EQ(calls, 3);
}

Data reversed(const Data& data) {
  Matrix features(data.features.rows(), data.features.cols());
  for (Index i = 0; i < features.rows(); ++i)
    std::ranges::copy(data.features.row(features.rows() - 1 - i), features.row(i).begin());
  return {features, std::vector(data.labels.codes().rbegin(), data.labels.codes().rend())};
}

TEST(Refinement, DependsOnItsSeedButNotOnTheOrderOfTheRows) {
  const Data data = blobs(150, 3, 3, 1), other = reversed(data);
  const Classifier first = refined(data), second = refined(other);
  EXPECT_TRUE(first.to_json() == second.to_json());
  EXPECT_TRUE(std::equal(first.gaps().begin(), first.gaps().end(), second.gaps().rbegin()));
  std::vector<Index> rows = second.trace(other.features, other.labels, 1).rows;
  for (Index& row : rows) row = 149 - row;
  EXPECT_EQ(rows, first.trace(data.features, data.labels, 1).rows);
  const Classifier reseeded =
      Classifier({.refine = true, .random_state = 1}).fit(data.features, data.labels);
  EXPECT_FALSE(reseeded.model().refinement->members == first.model().refinement->members);
}

TEST(Refinement, HasMoreMembersAtMoreEffortAndRecordsItsDescents) {
  const Data data = mostly_noise(400, 1);
  Index fewer_members = 0;
  for (const double effort : {0.1, 1.0, 30.0}) {
    const Classifier classifier = Classifier::from_json(refined(data, 1, effort).to_json());
    const Refinement& refinement = *classifier.model().refinement;
    const std::vector<Descent>& descents = refinement.recipe.descents;
    EXPECT_GT(std::ssize(refinement.members), fewer_members);
    fewer_members = std::ssize(refinement.members);
    // Each descent that was kept shortened the code, and the last was not judged.
    for (std::size_t k = 1; k < descents.size(); ++k)
      EXPECT_LT(descents[k].log_loss, descents[k - 1].log_loss);
    EXPECT_EQ(descents.back().log_loss, 0);
    EXPECT_EQ(descents.back().strength, refinement.strength);
  }
}

TEST(Refinement, HasARecipeThatIsRefusedWhereInconsistent) {
  const std::string text = refined(blobs(30, 2, 2, 1)).to_json();
  EXPECT_TRUE(is_refused(text, R"("version": 8)", R"("version": 7)", "its version cannot hold"));
  EXPECT_TRUE(is_refused(text, R"("steps": )", R"("steps": -)", "\"steps\" holds a value"));
  EXPECT_TRUE(is_refused(text, R"("descents": [)", R"("descents": [], "other": [)", "no descents"));
}

TEST(Refinement, RefusesAnEffortThatIsNotPositive) {
  for (const double effort : {0.0, -1.0, double{NAN}, 1e9})
    EXPECT_TRUE(fails_with("effort must be above 0", [&] { Classifier({.effort = effort}); }));
}

/// The parameter is the number of stripes along the first feature, whose colours are the labels.
class MoreEffort : public ::testing::TestWithParam<int> {
 protected:
  static Data stripes(Index rows, unsigned seed) {
    std::mt19937 random(seed);
    Matrix features(rows, 2);
    std::vector<int> labels;
    for (Index i = 0; i < rows; ++i) {
      for (double& x : features.row(i)) x = std::uniform_real_distribution()(random);
      labels.push_back(static_cast<int>(features(i, 0) * GetParam()) % 2);
    }
    return {features, labels};
  }
};

TEST_P(MoreEffort, FindsFinerStripesOnAnyNumberOfThreads) {
  const Data training = stripes(2500, 1), test = stripes(1000, 2);
  std::optional<double> reported;
  const auto watch = [&](const Progress& progress) {
    if (progress.stage == "training") reported = progress.log_loss;
    return true;
  };
  Options options{.device = "cpu", .threads = 1, .progress = watch, .refine = true};
  const auto fit = [&] { return Classifier(options).fit(training.features, training.labels); };
  const auto loss = [&](const Classifier& classifier) {
    return score(classifier.class_costs(test.features), classifier.classes(), test.labels).log_loss;
  };
  const Classifier quick = fit();
  options.effort = 5;
  const Classifier thorough = fit();
  EXPECT_LT(loss(thorough), loss(quick) / 2);
  EXPECT_LT(reported.value_or(1), loss(quick));
  EXPECT_GT(thorough.model().refinement->curves[0].values.size(), 200);
  EXPECT_TRUE(Classifier::from_json(thorough.to_json()).model() == thorough.model());
  EXPECT_EQ(thorough.trace(training.features, training.labels, 3).decision,
            thorough.model().trees[0].decisions[3]);
  options.threads = 7;
  EXPECT_TRUE(fit().model() == thorough.model());
}

INSTANTIATE_TEST_SUITE_P(Medium, MoreEffort, ::testing::Values(120));

class RefinedThreads : public ::testing::TestWithParam<std::string> {};

TEST_P(RefinedThreads, ChangeNoBit) {
  const bool is_wide = GetParam() == "wide";
  // The first splits its products and has fewer axes than features. The second samples its rows.
  const Data data = is_wide ? blobs(800, 110, 3, 1) : blobs(21000, 2, 5, 1);
  // Without an n_min, the second would get a few broad balls.
  const auto fit = [&](int threads) {
    Options options{
        .device = "cpu", .threads = threads, .refine = true, .effort = is_wide ? 0.5 : 0.05};
    options.min_ball_size = is_wide ? 0 : 6;
    return Classifier(options).fit(data.features, data.labels).model();
  };
  const Model one = fit(1);
  EXPECT_GT(one.ball_count(), is_wide ? 180 : 1000);
  EXPECT_TRUE(one == fit(7));
}

// These are large enough for every parallel step to split.
INSTANTIATE_TEST_SUITE_P(Medium, RefinedThreads, ::testing::Values("wide", "many_balls"),
                         [](const auto& test) { return test.param; });

class RefinedFile : public ::testing::Test {
 protected:
  std::string text = io::read_file(source_file("tests/fixtures/models/refined-v3.json"));
};

TEST_F(RefinedFile, OfVersionThreeStillLoadsWhole) {
  const Classifier old = Classifier::from_json(text);
  EXPECT_EQ(old.to_json(), text);
  // Worked out from the file with NumPy, by the formulas of docs/internals/refinement.md.
  EXPECT_TRUE(costs_agree(old.class_costs(Matrix{{13.2, 2.1}, {16, 0.1}}),
                          Matrix{{1.2571955532336, 1.7992010777728, 4.0512240162551},
                                 {19.6772683276732, 11.0762571712744, 3.8752026696128}}));
}

TEST_F(RefinedFile, IsRefusedWhereInconsistent) {
  EXPECT_TRUE(is_refused(text, R"("version": 3)", R"("version": 2)", "its version cannot hold"));
  EXPECT_TRUE(is_refused(text, R"("refinement")", R"("other")", "\"refinement\" is missing"));
  EXPECT_TRUE(
      is_refused(text, R"("sharpness": )", R"("sharpness": -)", "\"sharpness\" holds a value"));
  EXPECT_TRUE(is_refused(text, R"("ranks": [0)", R"("ranks": [1)", "does not rise"));
  EXPECT_TRUE(is_refused(text, R"("curves": [)", R"("curves": [{"values": [0], "ranks": [0]},)",
                         "do not match its features"));
  EXPECT_TRUE(is_refused(text, R"("map": [)", R"("map": [[1, 0],)", "not square"));
  EXPECT_TRUE(is_refused(text, R"("refined_balls": [)",
                         R"("refined_balls": [{"bias": 0, "center": [0, 0], "variance": [1, 1]},)",
                         "do not match its balls"));
}

class MembersFile : public RefinedFile {
 protected:
  MembersFile() { text = io::read_file(source_file("tests/fixtures/models/members-v5.json")); }
};

TEST_F(MembersFile, OfVersionFiveLoadsWhole) {
  const Classifier loaded = Classifier::from_json(text);
  EXPECT_EQ(loaded.to_json(), text);
  // Worked out from the file with NumPy, by the formulas of docs/internals/refinement.md. The
  // second row lies beyond the knots, and the third has twins.
  EXPECT_TRUE(costs_agree(loaded.class_costs(Matrix{{1.5, 0.33}, {9, -1}, {2, 1}}),
                          Matrix{{2.8938912290745, -0.0997521743739},
                                 {5.8627673430573, 9.5020385631452},
                                 {-1.4148587120550, -1.4125005607882}}));
}

TEST_F(MembersFile, IsRefusedWhereInconsistent) {
  EXPECT_TRUE(is_refused(text, R"("version": 5)", R"("version": 4)", "its version cannot hold"));
  EXPECT_TRUE(is_refused(text, R"("refinement")", R"("other")", "\"refinement\" is missing"));
  EXPECT_TRUE(is_refused(text, R"("members": [)", R"("members": [], "other": [)", "no members"));
  EXPECT_TRUE(is_refused(text, R"("feature": 1)", R"("feature": 2)", "\"feature\" holds a value"));
  EXPECT_TRUE(is_refused(text, R"("feature": 1)", R"("feature": 0)", "\"feature\" holds a value"));
  EXPECT_TRUE(is_refused(text, R"("levels": [)", R"("levels": [0, )", "\"levels\" has"));
  EXPECT_TRUE(is_refused(text, R"("map": [)", R"("map": [[1, 0],)", "does not match its curves"));
  EXPECT_TRUE(is_refused(text, R"("balls": [[)", R"("balls": [[], [)", "one entry for each class"));
  EXPECT_TRUE(is_refused(text, R"("balls": [[)",
                         R"("balls": [[{"bias": 0, "center": [0, 0], "variance": [1, 1]},)",
                         "do not match its balls"));
  EXPECT_TRUE(
      is_refused(text, R"("min_ball_sizes": [14)", R"("min_ball_sizes": [0)", "holds a value"));
  EXPECT_TRUE(
      is_refused(text, "\"keys\": [\n        [", R"("keys": [[0, )", "do not match their counts"));
}

class PackedFile : public RefinedFile {
 protected:
  PackedFile() { text = io::read_file(source_file("tests/fixtures/models/packed-v6.json")); }
};

TEST_F(PackedFile, OfVersionSixLoadsWhole) {
  const Classifier loaded = Classifier::from_json(text);
  EXPECT_EQ(loaded.to_json(), text);
  // Worked out from the file with NumPy, by docs/reference/model-format.md.
  EXPECT_TRUE(costs_agree(loaded.class_costs(Matrix{{13.2, 2.1}}),
                          Matrix{{-0.6791056357162, 0.1176861512852, -0.2907044874370}}));
}

TEST_F(PackedFile, IsRefusedWhereInconsistent) {
  EXPECT_TRUE(is_refused(text, R"("version": 6)", R"("version": 5)", "\"decisions\" is missing"));
  EXPECT_TRUE(is_refused(text, R"({"rows": )", R"({"rows": 1000000)", "cut short"));
  EXPECT_TRUE(is_refused(text, R"({"rows": )", R"({"rows": 1, "other": )", "more values than"));
  EXPECT_TRUE(is_refused(text, "[\n          \"", R"([" )", "not base64"));
  EXPECT_TRUE(is_refused(text, "[\n          \"", R"(["Z)", "unknown kind"));
  EXPECT_TRUE(is_refused(text, R"(, {"label": "3"})", "", "\"class\" holds a value"));
}

TEST_F(PackedFile, IsRefusedWhereATableHasAnotherWidthThanTheModel) {
  EXPECT_TRUE(is_refused(text, "[\n          \"", R"([")" + std::string(40, 'A') + R"(", ")",
                         "wrong number of columns"));
}

TEST(ClassOfWeightZero, IsNeverPredictedUnderAModelOfAnyFormatAndNeedsVersionEight) {
  for (const std::string name :
       {"wine-v1", "refined-v3", "members-v5", "packed-v6", "summaries-v7"}) {
    SCOPED_TRACE(name);
    const Classifier old = Classifier::load(source_file("tests/fixtures/models/" + name + ".json"));
    const std::string text = old.with_class_weight({.by_label = {{old.classes()[0], 0}}}).to_json();
    EXPECT_NE(text.find(R"("version": 8)"), std::string::npos);
    const Classifier loaded = Classifier::from_json(text);
    EXPECT_EQ(loaded.with_class_weight({}).to_json(), old.to_json());
    const Model& model = old.model();
    Matrix rows(2, model.feature_count());
    for (Index j = 0; j < rows.cols(); ++j) {
      rows(0, j) = model.summary(model.trees[0].balls[0], j).mean;
      rows(1, j) = -1e30;
    }
    for (Index i = 0; i < rows.rows(); ++i) {
      EXPECT_EQ(loaded.probabilities(rows)(i, 0), 0);
      EXPECT_NE(loaded.predict_index(rows)[i], 0);
      EXPECT_GE(loaded.apply(rows)[i], model.first_ball(1));
    }
    EXPECT_DOUBLE_EQ(loaded.class_costs(rows)(0, 1), old.class_costs(rows)(0, 1));
    EXPECT_NEAR(loaded.explain(rows.row(0)).classes[0].cost, loaded.class_costs(rows)(0, 0), 1e-6);
  }
}

TEST(PackedTable, HoldsAnyDoublesExactlyAndRoundOnesInFewBits) {
  const std::vector<std::vector<double>> odd{
      {0.1, -3, 1e300}, {-1e-300, 0x1p30, 5e-324}, {7, -0.5, 0}};
  const auto unpacked = [](const std::string& table) {
    const std::string text = R"({"t": )" + table + "}";
    std::vector<std::vector<double>> rows;
    io::PackedTable(io::JsonView::of(text, "").value(), "t")
        .for_each_row(
            [&](std::span<const double> row) { rows.emplace_back(row.begin(), row.end()); });
    return Matrix(rows);
  };
  EXPECT_TRUE(unpacked(io::pack_table(odd, "")) == Matrix(odd));
  std::vector<std::vector<double>> round;
  for (int k = 0; k < 4096; ++k) round.push_back({k / 64.0 - 10});
  EXPECT_TRUE(unpacked(io::pack_table(round, "")) == Matrix(round));
  EXPECT_LT(io::pack_table(round, "").size(), 2 * 4096 + 60);
  for (int k = 0; k < 4096; ++k) round[k] = {k % 100 == 0 ? 1 / (k + 3.0) : 0};
  EXPECT_TRUE(unpacked(io::pack_table(round, "")) == Matrix(round));
  EXPECT_LT(io::pack_table(round, "").size(), 4096 / 3);
}

}  // namespace
}  // namespace mdlgbc::testing
