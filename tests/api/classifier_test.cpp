#include "mdlgbc/classifier.hpp"

#include <gtest/gtest.h>

#include <Eigen/Core>
#include <set>
#include <thread>

#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

Matrix two_pairs() { return {{0, 0}, {0, 1}, {9, 9}, {9, 8}}; }

TEST(Classifier, PredictsLabelsAsTheyWereGiven) {
  Classifier classifier;
  EXPECT_EQ(classifier.fit(two_pairs(), {10, 10, -3, -3}).predict<int>(Matrix{{1, 1}, {8, 8}}),
            (std::vector{10, -3}));
  const std::vector<std::string> names{"b", "b", "a", "a"};
  EXPECT_EQ(classifier.fit(two_pairs(), names).predict(two_pairs()), names);
  EXPECT_TRUE(fails_with("'a' is not an integer", [&] { classifier.predict<int>(two_pairs()); }));
}

TEST(Classifier, OrdersClassesByValueOnlyWhereAllAreNumbers) {
  using Names = std::vector<std::string>;
  EXPECT_EQ(Labels(Names{"10", "9", "-1.5"}).classes(), (Names{"-1.5", "9", "10"}));
  EXPECT_EQ(Labels(Names{"10", "9", "a"}).classes(), (Names{"10", "9", "a"}));
}

TEST(Classifier, GivesEqualCostsToTheFirstClass) {
  EXPECT_EQ(Classifier().fit(Matrix{{1}, {1}}, {2, 1}).predict<int>(Matrix{{1}}), std::vector{1});
}

TEST(Classifier, TakesEigenMatricesOfEitherLayout) {
  const Data data = wine();
  using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const Eigen::Map<const RowMajor> rows(data.features.data(), 178, 13);
  const Eigen::MatrixXd columns = rows;
  const Classifier classifier = Classifier().fit(columns, data.labels);
  EXPECT_EQ(classifier.to_json(), Classifier().fit(rows, data.labels).to_json());
  EXPECT_EQ(classifier.class_costs(columns.topRows(5)),
            classifier.class_costs({data.features.data(), 5, 13}));
}

TEST(Classifier, ScalesFeaturesThatSpanAllDoubles) {
  const Matrix huge{{-1.7e308}, {-1.6e308}, {1.6e308}, {1.7e308}};
  EXPECT_EQ(Classifier().fit(huge, {0, 0, 1, 1}).predict<int>(huge), (std::vector{0, 0, 1, 1}));
}

TEST(Classifier, NamesTheCauseOfBadInputAndKeepsItsModel) {
  Classifier classifier;
  EXPECT_TRUE(fails_with("call fit or load first", [&] { classifier.predict(two_pairs()); }));
  const std::string before = classifier.fit(two_pairs(), {0, 0, 1, 1}).to_json();
  EXPECT_TRUE(fails_with("row 2, feature 1 is NaN", [&] {
    classifier.fit(Matrix{{1, 2}, {NAN, 3}}, {0, 1});
  }));
  EXPECT_TRUE(fails_with("row 1, feature 2 is infinity", [&] {
    classifier.predict(Matrix{{1, INFINITY}});
  }));
  EXPECT_TRUE(fails_with("no rows", [&] { classifier.fit(Matrix(0, 2), Labels()); }));
  EXPECT_TRUE(fails_with("no rows", [&] { classifier.predict(Matrix()); }));
  EXPECT_TRUE(fails_with("no features", [&] { classifier.fit(Matrix(2, 0), {0, 1}); }));
  EXPECT_TRUE(fails_with("row 2 has 1 values, but row 1 has 2", [&] {
    classifier.fit(Matrix{{1, 2}, {3}}, {0, 1});
  }));
  EXPECT_TRUE(fails_with("4 rows but 2 labels", [&] { classifier.fit(two_pairs(), {0, 1}); }));
  EXPECT_TRUE(fails_with("3 features, but the model was fitted on 2", [&] {
    classifier.predict(Matrix{{1, 2, 3}});
  }));
  EXPECT_TRUE(fails_with("unknown device 'gpu'", [] { Classifier({"gpu"}); }));
  EXPECT_TRUE(fails_with("-1 threads", [] { Classifier({"cpu", -1}); }));
  EXPECT_EQ(classifier.to_json(), before);
}

TEST(Classifier, ReportsProgressOnTheCallingThreadAlone) {
  const Data data = blobs(20000, 3, 2, 1);
  std::set<std::thread::id> threads;
  std::set<std::string> finished;
  const auto record = [&](const Progress& progress) {
    threads.insert(std::this_thread::get_id());
    if (progress.done == progress.total) finished.emplace(progress.stage);
    return true;
  };
  Classifier({"cpu", 4, record}).fit(data.features, data.labels).predict(data.features);
  EXPECT_EQ(threads, std::set{std::this_thread::get_id()});
  EXPECT_EQ(finished, (std::set<std::string>{"neighbors", "growing", "predicting"}));
}

}  // namespace
}  // namespace mdlgbc::testing
