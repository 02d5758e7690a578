#include "mdlgbc/classifier.hpp"

#include <gtest/gtest.h>

#include <Eigen/Core>
#include <set>
#include <thread>

#include "core/base/cpu_quota.hpp"
#include "core/io/file.hpp"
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

TEST(Braces, AreRowsAndParenthesesAShape) {
  Classifier classifier;
  classifier.fit({{0, 0}, {0, 1}, {5, 2}, {6, 3}}, {3, 3, 7, 7});
  EXPECT_EQ(classifier.predict<int>({{6, 2}}), std::vector{7});
  EXPECT_EQ(classifier.predict({{0.5, 0.5}, {6, 2}}), (std::vector<std::string>{"3", "7"}));
  EXPECT_EQ(classifier.probabilities({{6, 2}}), classifier.probabilities(Matrix{{6, 2}}));
  EXPECT_EQ(classifier.apply({{6, 2}}).size(), 1);
  EXPECT_TRUE(fails_with("has 3 features", [&] { classifier.predict({{6, 2, 1}}); }));
  const Matrix shape(3, 2);
  EXPECT_EQ(classifier.predict(shape).size(), 3);
}

TEST(IntegerLabels, MustFitTheirType) {
  const auto fitted = [](const std::string& label) {
    return Classifier().fit({{0.0}, {1.0}}, std::vector<std::string>{"1", label});
  };
  const Matrix row{{1.0}};
  EXPECT_TRUE(fails_with("does not fit", [&] { fitted("4294967297").predict<int>(row); }));
  EXPECT_TRUE(fails_with("does not fit", [&] { fitted("-1").predict<unsigned>(row); }));
  EXPECT_TRUE(fails_with("does not fit", [&] { fitted("2").predict<bool>(row); }));
  EXPECT_TRUE(fails_with("does not fit",
                         [&] { fitted("9223372036854775808").predict<std::int64_t>(row); }));
  EXPECT_EQ(fitted("4294967297").predict<std::int64_t>(row)[0], 4294967297);
  EXPECT_EQ(fitted("-128").predict<std::int8_t>(row)[0], -128);
}

TEST(CpuQuota, IsTheLeastOfAGroupAndItsAncestorsRoundedUp) {
  const ScratchFolder folder;
  const auto write = [&](const std::string& name, const std::string& text) {
    create_directories((folder.path() / name).parent_path());
    io::write_file(folder.path() / name, text);
  };
  const auto limit = [&](const std::string& groups) {
    write("own", groups);
    return quota_limit(folder.path() / "own", folder.path());
  };
  write("pod/box/cpu.max", "max 100000\n");
  EXPECT_EQ(limit("0::/pod/box\n"), std::nullopt);
  write("pod/cpu.max", "250000 100000\n");
  EXPECT_EQ(limit("0::/pod/box\n"), 3);
  write("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  write("cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(limit("3:cpu,cpuacct:/docker/abc\n"), std::nullopt);
  write("cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  EXPECT_EQ(limit("4:cpuset:/pod\n3:cpu,cpuacct:/docker/abc\n"), 1);
}

}  // namespace
}  // namespace mdlgbc::testing
