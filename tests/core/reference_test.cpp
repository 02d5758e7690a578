#include <gtest/gtest.h>

#include "cpu_reference/audit.hpp"
#include "cpu_reference/competition.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

/// One class, fitted whole, as two independent implementations of the paper give it.
struct KnownClass {
  Index rows, min_ball_size;
  double single, two_ball, core_boundary;
  Index balls;
  double first_row_cost;
};

reference::RowIds root_of(const TrainingSet& training, Index label) {
  return {training.class_rows(label).begin(), training.class_rows(label).end()};
}

void expect_known_values(const Data& data, const std::vector<KnownClass>& classes) {
  const TrainingSet training(data.features, data.labels);
  const Classifier classifier = Classifier({"cpu"}).fit(data.features, data.labels);
  const Matrix costs = classifier.class_costs({data.features.data(), 1, data.features.cols()});
  Monitor monitor;
  for (Index label = 0; label < training.classes(); ++label) {
    const KnownClass& known = classes.at(label);
    const reference::ClassView view(training, label, monitor);
    const reference::Competition root(view, root_of(training, label));
    EXPECT_EQ(std::ssize(training.class_rows(label)), known.rows);
    EXPECT_EQ(view.terms().min_ball_size, known.min_ball_size);
    EXPECT_NEAR(root.single_length(), known.single, 5e-4);
    EXPECT_NEAR(root.best_two_ball().length, known.two_ball, 5e-4);
    EXPECT_NEAR(root.best_core_boundary().length, known.core_boundary, 5e-4);
    EXPECT_EQ(std::ssize(classifier.model().trees[label].balls), known.balls);
    EXPECT_NEAR(costs(0, label), known.first_row_cost, 5e-5);
  }
}

TEST(KnownValues, WineGivesThem) {
  expect_known_values(wine(), {{59, 6, -425.715, -479.133, -457.413, 7, -8.6814},
                               {71, 7, -192.758, -241.268, -214.893, 8, 3.3533},
                               {48, 6, -303.798, -343.306, -331.762, 7, 21.1992}});
}

TEST(KnownValues, BanknoteGivesThem) {
  MDLGBC_DATASET_OR_SKIP(data, "banknote");
  expect_known_values(data, {{762, 6, 1260.679, -41.750, 1208.646, 74, -4.3301},
                             {610, 6, 1395.919, 484.280, 1053.614, 74, 13.3058}});
}

TEST(KnownValues, RiceGivesThem) {
  MDLGBC_DATASET_OR_SKIP(data, "rice");
  expect_known_values(data, {{1630, 9, -1168.178, -3175.844, -1593.598, 131, -3.7149},
                             {2180, 9, -2379.993, -4666.518, -3206.740, 182, 11.1923}});
}

class Verify : public ::testing::Test {
 protected:
  /// Moves the second class's first cut by a row, and records that cut's true length.
  std::vector<ClassTree> with_wrong_cut() {
    const reference::ClassView view(training, 1, monitor);
    std::vector<ClassTree> planted = trees;
    Decision& root = planted[1].decisions[0];
    root.length = reference::Competition(view, root_of(training, 1))
                      .evaluate(static_cast<int>(root.order), ++root.cut)
                      .length;
    return planted;
  }

  Data data = wine();
  TrainingSet training{data.features, data.labels};
  std::vector<ClassTree> trees = Classifier({"cpu"}).fit(data.features, data.labels).model().trees;
  Monitor monitor;
};

TEST_F(Verify, CountsTheBallsCheckedEachWay) {
  const Verification full = reference::audit(training, trees, {}, monitor);
  const Verification partial = reference::audit(training, trees, {.budget = 2e6}, monitor);
  EXPECT_FALSE(full.difference || partial.difference);
  EXPECT_EQ(full.checked_in_full, 41);
  EXPECT_EQ(full.checked_by_sample, 0);
  EXPECT_GT(partial.checked_by_sample, 0);
  EXPECT_EQ(partial.checked_in_full + partial.checked_by_sample, 41);
}

TEST_F(Verify, CatchesAPlantedWrongCutInEveryMode) {
  const std::vector<ClassTree> planted = with_wrong_cut();
  for (const Verification& result :
       {reference::audit(training, planted, {}, monitor),
        reference::audit(training, planted, {.budget = 0}, monitor), compare(planted, trees)}) {
    const Difference difference = result.difference.value();
    EXPECT_EQ(difference.label, 1);
    EXPECT_EQ(difference.node, 0);
    EXPECT_EQ(difference.found, planted[1].decisions[0]);
    EXPECT_LT(difference.expected.length, difference.found.length);
  }
}

TEST_F(Verify, CatchesABallThatIsOffInItsLastBit) {
  double& radius = trees[2].balls.back().radius;
  radius = std::nextafter(radius, 0);
  EXPECT_EQ(reference::audit(training, trees, {}, monitor).difference.value().label, 2);
}

}  // namespace
}  // namespace mdlgbc::testing
