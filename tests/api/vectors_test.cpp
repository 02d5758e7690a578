// Refined models of tables with categories and gaps.
#include <gtest/gtest.h>

#include <numeric>

#include "core/io/file.hpp"
#include "core/model/layout.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

class Vectors : public ::testing::Test {
 protected:
  static Classifier blank(int threads = 1) {
    return Classifier({.device = "cpu", .threads = threads, .refine = true});
  }

  CodedData data = with_categories(blobs(90, 2, 3, 1));
  Matrix features = Layout(data.columns).features_of(CodedRows(data.rows));
  Classifier classifier = blank().fit(CodedRows(data.rows), data.labels, data.columns);
};

TEST_F(Vectors, AreTheSameFromCodesOrFeaturesOnAnyThreadsAndReadBack) {
  const std::string text = classifier.to_json();
  EXPECT_EQ(classifier.model().refinement->members[0].vectors.rows(), 1 + 3 + 40);
  EXPECT_TRUE(blank(3).fit(features, data.labels, data.columns).to_json() == text);
  const Classifier loaded = Classifier::from_json(text);
  EXPECT_TRUE(loaded.model() == classifier.model());
  EXPECT_EQ(loaded.class_costs(features), classifier.class_costs(CodedRows(data.rows)));
  EXPECT_TRUE(costs_agree(loaded.class_costs(features),
                          loaded.with_options({"reference"}).class_costs(features)));
}

TEST_F(Vectors, ExplainTheirCostsByTheTablesOwnFeatures) {
  const Matrix costs = classifier.class_costs(features);
  for (Index row = 0; row < 4; ++row) {
    const Explanation explanation = classifier.explain(features.row(row));
    for (Index label = 0; label < costs.cols(); ++label) {
      const ClassExplanation& part = explanation.classes[label];
      ASSERT_EQ(std::ssize(part.feature_energy), features.cols());
      EXPECT_TRUE(costs_agree(
          {{part.cost, std::reduce(part.feature_energy.begin(), part.feature_energy.end())}},
          {{costs(row, label), part.gaussian}}));
      // Of the three categories, only the row's own has a part.
      for (Index j = 2; j < 5; ++j) EXPECT_EQ(part.feature_energy[j] != 0, features(row, j) == 1);
    }
  }
}

TEST_F(Vectors, LeaveBallsThatSummarizeTheirRowsAndCanBeTraced) {
  const Model& model = classifier.model();
  Matrix sums(model.ball_count(), features.cols());
  for (Index i = 0; i < features.rows(); ++i) {
    for (Index j = 0; j < features.cols(); ++j)
      sums(classifier.membership()[i], j) += features(i, j);
  }
  for (Index b = 0; const ClassTree& tree : model.trees) {
    for (const Ball& ball : tree.balls) {
      for (Index j = 0; j < features.cols(); ++j) {
        EXPECT_NEAR(model.summary(ball, j).mean, sums(b, j) / static_cast<double>(ball.size),
                    1e-3 * (model.maximum[j] - model.minimum[j]));
      }
      ++b;
    }
  }
  // A trace refuses rows that do not give the model's decision.
  EXPECT_FALSE(classifier.trace(features, data.labels, 0).orders.empty());
}

TEST_F(Vectors, RefuseRowsThatAreNotCodedUnderTheirColumns) {
  for (const double code : {-2.0, 0.5, 40.0}) {
    const Matrix row{{0, 0, -1, 0, code}};
    EXPECT_TRUE(fails_with("no code of column 4", [&] { classifier.class_costs(CodedRows(row)); }));
    EXPECT_TRUE(fails_with("no code", [&] { blank().fit(CodedRows(row), {0}, data.columns); }));
  }
  EXPECT_TRUE(fails_with("columns give 5", [&] { classifier.class_costs(CodedRows(features)); }));
  EXPECT_TRUE(fails_with("has 5 features", [&] { classifier.class_costs(data.rows); }));
}

TEST(TableOfCategoriesAlone, LearnsThemAndGivesAnUnseenOneNoVector) {
  std::vector<std::string> shops, labels;
  for (int i = 0; i < 90; ++i) {
    shops.emplace_back(std::array{"north", "south", ""}[i % 3]);
    labels.emplace_back(std::array{"n", "s", "gap"}[i % 3]);
  }
  Classifier classifier({.refine = true});
  classifier.fit(Table().add_categories("shop", shops), labels);
  const Table fresh = Table().add_categories("shop", {"south", "", "north", "west"});
  EXPECT_EQ(classifier.encode(fresh), (Matrix{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}, {0, 0, 0}}));
  std::vector<std::string> found = classifier.predict(fresh);
  found.pop_back();
  EXPECT_EQ(found, (std::vector<std::string>{"s", "gap", "n"}));
  EXPECT_EQ(classifier.class_costs(fresh), classifier.class_costs(classifier.encode(fresh)));
}

class VectorsFile : public ::testing::Test {
 protected:
  std::string text = io::read_file(source_file("tests/fixtures/models/vectors-v8.json"));
};

TEST_F(VectorsFile, OfVersionEightLoadsWhole) {
  const Classifier loaded = Classifier::from_json(text);
  EXPECT_EQ(loaded.to_json(), text);
  // Worked out from the file with NumPy, by docs/reference/model-format.md. The rows have a common
  // category; a missing number and a rare category; a missing category; and an unseen one.
  const Matrix rows{{1.3, -1, 1}, {2.5, 0, 4}, {9, -1, 6}, {0, -1, -1}};
  EXPECT_TRUE(costs_agree(loaded.class_costs(CodedRows(rows)),
                          Matrix{{6.2983692463760, -0.6423404977102, 7.1845909287110},
                                 {4.8716873337029, 1.0942130575048, 6.4075629773487},
                                 {8.0172560790296, 4.5989498031554, 2.0065037078599},
                                 {0.6690569301884, 2.5764392220135, 4.8207887150975}}));
}

TEST_F(VectorsFile, IsRefusedWhereInconsistent) {
  EXPECT_TRUE(is_refused(text, R"("version": 8)", R"("version": 7)", "its version cannot hold"));
  EXPECT_TRUE(is_refused(text, R"("takes_codes": true)", R"("takes_codes": false)",
                         "do not match its categories"));
  EXPECT_TRUE(is_refused(text, R"("rare_categories": [)", R"("rare_categories": ["new", )",
                         "do not match its categories"));
  EXPECT_TRUE(
      is_refused(text, R"("rare_categories": [)", R"("rare_categories": ["10", )", "twice"));
  EXPECT_TRUE(is_refused(text, R"("vectors")", R"("other")", "does not match its curves"));
  EXPECT_TRUE(is_refused(text, R"("grown_on_vectors")", R"("other")", "grown on other features"));
}

}  // namespace
}  // namespace mdlgbc::testing
