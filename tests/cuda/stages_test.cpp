// Each stage of the CUDA back end against the reference, at sizes around its edges.
#include <gtest/gtest.h>

#include <algorithm>

#include "core/base/random.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/cuda/roots.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::testing {
namespace {

struct Shape {
  Index rows, features;
};

/// A class of exactly this shape, and a smaller one, on few values so that much is tied.
Data tied_data(Shape shape) {
  const Index others = std::min<Index>(shape.rows - 1, 70);
  Matrix features = blobs(shape.rows + others, shape.features, 2, 1).features;
  for (double& x : std::span(features.data(), features.rows() * features.cols()))
    x = std::round(4 * x);
  std::vector<int> labels(features.rows());
  std::fill_n(labels.begin() + 1, others, 1);
  return {features, labels};
}

class Stage : public Roots, public ::testing::WithParamInterface<Shape> {
 protected:
  void SetUp() override { start(tied_data(GetParam())); }
};

TEST_P(Stage, RowGapsAreThoseOfBruteForce) {
  const std::vector<double> gaps2 = device->download(fit().rows.gaps2, training->rows());
  for (RowId row = 0; row < training->rows(); ++row)
    ASSERT_EQ(gaps2[row], views[training->labels()[row]].gap2(row)) << row;
}

TEST_P(Stage, NearestNegativesAreThoseOfBruteForce) { expect_the_nearest_negatives(); }

TEST_P(Stage, PrefixMomentsAreRunningSums) {
  const Index d = training->features();
  const cuda::Sequences summed = space().orders.unsorted(fit(), level().view());
  const std::vector<Moments> sums = device->download(summed.sums, d * summed.tiles + 1);
  for (const cuda::LevelBall& ball : level().balls()) {
    const cuda::Sequence sequence{nullptr, &sums[ball.first_tile], summed.tiles};
    for (const int tile : {1, ball.tiles() / 2, ball.tiles()}) {
      const std::vector<Moments> expected = training->moments(
          training->class_rows(ball.label).first(std::min(tile * cuda::tile_size, ball.size)));
      for (int j = 0; j < d; ++j) {
        ASSERT_EQ(sequence.between(0, tile, j).sum, expected[j].sum);
        ASSERT_TRUE(sequence.between(0, tile, j).squares.value() == expected[j].squares.value());
      }
    }
  }
}

TEST_P(Stage, BallStatisticsAreTheReferences) {
  for (const cuda::LevelBall& ball : level().balls()) {
    const BallMeasure expected = views[ball.label].measure(row_ids(ball));
    EXPECT_EQ(ball.radius2, expected.radius2);
    EXPECT_EQ(ball.single_length, ball_length(expected, ball.terms));
  }
}

TEST_P(Stage, DirectionsAndSortsGiveTheReferencesOrders) {
  const cuda::OrdersView built = build_orders();
  for (Index i = 0; const cuda::LevelBall& ball : level().balls()) {
    const reference::Competition expected(views[ball.label], row_ids(ball));
    ASSERT_EQ(fetch(built.balls[i++].set.mask), expected.orders().mask);
    for (int order = 0; order < order_count; ++order) {
      if (!expected.orders().contains(order)) continue;
      ASSERT_EQ(device->download(built.sequences.of(ball, order).rows, ball.size),
                expected.sorted(order))
          << order;
    }
  }
}

TEST_P(Stage, SearchAndPartitionGiveTheShortestCut) {
  const std::vector<cuda::BestCut> best = space().search.run(fit(), level(), build_orders());
  for (Index i = 0; const cuda::LevelBall& ball : level().balls()) {
    const reference::Competition competition(views[ball.label], row_ids(ball));
    // The reference would take minutes over the largest.
    const Decision expected = ball.size < 2000 ? competition.decide()
                                               : Classifier({"cpu"})
                                                     .fit(data.features, data.labels)
                                                     .model()
                                                     .trees[ball.label]
                                                     .decisions[0];
    EXPECT_EQ(make_decision(ball.size, ball.single_length, best[i++].candidate), expected);
    EXPECT_EQ(device->download(fit().rows.row_ids + ball.begin, ball.size),
              expected.is_stable() ? row_ids(ball)
                                   : competition.sorted(static_cast<int>(expected.order)));
  }
}

TEST_P(Stage, PredictionIsTheFullSum) {
  const Classifier fitted = Classifier({"cpu"}).fit(data.features, data.labels);
  const MatrixView queries(data.features.data(), std::min<Index>(GetParam().rows, 129),
                           data.features.cols());
  EXPECT_TRUE(costs_agree(fitted.with_options({"cuda"}).class_costs(queries),
                          fitted.with_options({"reference"}).class_costs(queries)));
}

INSTANTIATE_TEST_SUITE_P(Cuda, Stage,
                         ::testing::Values(Shape{5, 1}, Shape{31, 3}, Shape{32, 32}, Shape{33, 33},
                                           Shape{127, 16}, Shape{128, 17}, Shape{129, 2},
                                           Shape{161, 4}, Shape{40, 617}, Shape{200, 12},
                                           Shape{200, 13}, Shape{300, 70}, Shape{1023, 3},
                                           Shape{1024, 2}, Shape{1025, 3}, Shape{2049, 2},
                                           Shape{8 * 1024 + 1, 2}, Shape{32 * 32 * 32 + 1, 2}),
                         [](const auto& test) {
                           return std::to_string(test.param.rows) + "x" +
                                  std::to_string(test.param.features);
                         });

using RowGaps = Roots;

TEST_F(RowGaps, AreExactInATightClusterThatSharesALeafWithAFarRow) {
  // Measured from that leaf's corner, a float cannot tell rows apart that are 100 grid steps apart.
  Matrix features(31, 3);
  std::vector<int> labels(features.rows());
  Random random(1);
  for (Index i = 1; i < features.rows(); ++i) {
    labels[i] = static_cast<int>(i % 2);
    for (double& x : features.row(i)) x = 1 - 400 * grid_step * random.fraction();
  }
  start({features, labels});
  const std::vector<double> gaps2 = device->download(fit().rows.gaps2, training->rows());
  for (RowId row = 0; row < training->rows(); ++row)
    EXPECT_EQ(gaps2[row], views[labels[row]].gap2(row)) << row;
}

using Shortlist = Roots;

TEST_F(Shortlist, GivesWayWhereTiesOverflowItsRowsOrItsLeaves) {
  // The ball of 50 rows wants 8 negatives, has room for 48, and screens up to 4 * 48 leaves.
  for (const Index tied : {48, 49, 4 * 48 * 32 + 1}) {
    Matrix features(50 + tied, cuda::most_box_features + 1);
    std::vector<int> labels(features.rows());
    for (Index i = 0; i < 50; ++i) features(i, i % features.cols()) = labels[i] = 1;
    start({features, labels});
    expect_the_nearest_negatives();
  }
}

}  // namespace
}  // namespace mdlgbc::testing
