// Each stage of the CUDA back end against the reference, at sizes around its edges.
#include <gtest/gtest.h>

#include <algorithm>

#include "cpu_reference/competition.hpp"
#include "cuda/cut_search.hpp"
#include "cuda/grow.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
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

/// The two roots as a level, on the device and on the reference.
class Stage : public ::testing::TestWithParam<Shape> {
 protected:
  void SetUp() override {
    device.emplace(0);
    on_device.emplace(*device, training, sorter, monitor);
    std::vector<cuda::LevelBall> roots = cuda::root_balls(training);
    for (cuda::LevelBall& root : roots) {
      root.set_measure(views.emplace_back(training, root.label, monitor).measure(members(root)));
    }
    level.assign(*device, roots);
  }

  reference::Members members(const cuda::LevelBall& ball) const {
    return {training.class_rows(ball.label).begin(), training.class_rows(ball.label).end()};
  }

  template <typename T>
  std::vector<T> read(const T* values, Index count) const {
    std::vector<T> result(count);
    device->copy(result.data(), values, count * sizeof(T), cudaMemcpyDeviceToHost);
    device->synchronize();
    return result;
  }

  Data data = tied_data(GetParam());
  TrainingSet training{data.features, data.labels};
  Index d = training.features();
  Monitor monitor;
  std::vector<reference::ClassView> views;
  std::optional<cuda::Device> device;
  cuda::Sorter sorter;
  std::optional<cuda::DeviceTraining> on_device;
  cuda::Level level;
  cuda::Orders orders;
};

TEST_P(Stage, RowGapsAreThoseOfBruteForce) {
  const std::vector<double> gaps2 = read(on_device->data().rows.gaps2, training.rows());
  for (RowId row = 0; row < training.rows(); ++row)
    ASSERT_EQ(gaps2[row], views[training.labels()[row]].gap2(row)) << row;
}

TEST_P(Stage, NearestNegativesAreThoseOfBruteForce) {
  std::vector<double> exact;
  for (const cuda::LevelBall& ball : level.balls())
    std::ranges::copy(views[ball.label].ball(members(ball)).center, std::back_inserter(exact));
  std::vector<Coordinate> rounded(exact.size());
  std::ranges::transform(exact, rounded.begin(), nearest_coordinate);
  const cuda::DeviceArray<double> exact_centers(*device, exact);
  const cuda::DeviceArray<Coordinate> rounded_centers(*device, rounded);
  const cuda::DeviceArray<Neighbor> neighbors(*device, level.view().neighbors);
  cuda::find_nearest_negatives(*device, on_device->data().tree, level.view(),
                               {exact_centers.data(), rounded_centers.data()}, neighbors.data());
  for (const cuda::LevelBall& ball : level.balls()) {
    std::vector<Neighbor> found =
        read(neighbors.data() + ball.first_neighbor, ball.negatives_wanted());
    std::sort(found.begin(), found.end());
    EXPECT_TRUE(std::ranges::equal(
        found,
        views[ball.label].nearest_negatives(std::span(exact).subspan(ball.label * d, d),
                                            ball.negatives_wanted()),
        {}, &Neighbor::row));
  }
}

TEST_P(Stage, PrefixMomentsAreRunningSums) {
  cuda::PrefixMoments prefix;
  const cuda::SummedSequences summed =
      prefix.build(*device, on_device->data().rows, level.view(), on_device->data().members);
  const std::vector<Moments> sums = read(summed.sums, d * summed.tiles + 1);
  for (const cuda::LevelBall& ball : level.balls()) {
    const cuda::Sequence sequence{nullptr, &sums[ball.first_tile], summed.tiles};
    for (const int tile : {1, ball.tiles() / 2, ball.tiles()}) {
      const std::vector<Moments> expected =
          training.moments(training.class_rows(ball.label)
                               .first(std::min<Index>(tile * cuda::tile_size, ball.size)));
      for (Index j = 0; j < d; ++j) {
        ASSERT_EQ(sequence.before(tile, j).sum, expected[j].sum);
        ASSERT_TRUE(sequence.before(tile, j).squares.value() == expected[j].squares.value());
      }
    }
  }
}

TEST_P(Stage, BallStatisticsAreTheReferences) {
  const std::vector<BallMeasure> measures =
      cuda::measure_balls(*device, on_device->data(), level.view());
  for (const cuda::LevelBall& ball : level.balls()) {
    EXPECT_EQ(measures[ball.label].radius2, ball.radius2);
    EXPECT_EQ(ball_length(measures[ball.label], ball.terms), ball.single_length);
  }
}

TEST_P(Stage, DirectionsAndSortsGiveTheReferencesOrders) {
  const cuda::OrdersView built = orders.build(*device, on_device->data(), level, sorter);
  for (const cuda::LevelBall& ball : level.balls()) {
    const reference::Competition expected(views[ball.label], members(ball));
    const OrderSet set = read(built.balls + ball.label, 1)[0].set;
    EXPECT_EQ(set.mask, expected.orders().mask);
    for (int order = 0; order < order_count; ++order) {
      if (!set.contains(order)) continue;
      ASSERT_EQ(read(built.of(ball, order).rows, ball.size), expected.sorted(order)) << order;
    }
  }
}

TEST_P(Stage, SearchAndPartitionGiveTheShortestCut) {
  cuda::CutSearch search;
  const std::vector<cuda::BestCut> best =
      search.run(*device, on_device->data(), level,
                 orders.build(*device, on_device->data(), level, sorter), monitor);
  for (const cuda::LevelBall& ball : level.balls()) {
    const reference::Competition competition(views[ball.label], members(ball));
    // The reference would take minutes over the largest.
    const Decision expected = ball.size < 2000 ? competition.decide()
                                               : Classifier({"cpu"})
                                                     .fit(data.features, data.labels)
                                                     .model()
                                                     .trees[ball.label]
                                                     .decisions[0];
    EXPECT_EQ(make_decision(ball.size, ball.single_length, best[ball.label].candidate), expected);
    EXPECT_EQ(read(on_device->data().members.of(ball), ball.size),
              expected.is_stable() ? members(ball)
                                   : competition.sorted(static_cast<int>(expected.order)));
  }
}

TEST_P(Stage, PredictionIsTheFullSum) {
  const Classifier fitted = Classifier({"cpu"}).fit(data.features, data.labels);
  const MatrixView queries(data.features.data(), std::min<Index>(GetParam().rows, 129), d);
  EXPECT_TRUE(costs_agree(fitted.with_options({"cuda"}).class_costs(queries),
                          fitted.with_options({"reference"}).class_costs(queries)));
}

INSTANTIATE_TEST_SUITE_P(
    Cuda, Stage,
    ::testing::Values(Shape{5, 1}, Shape{31, 3}, Shape{32, 32}, Shape{33, 33}, Shape{127, 16},
                      Shape{128, 17}, Shape{129, 2}, Shape{161, 4}, Shape{40, 617},
                      Shape{cuda::small_ball_rows - 1, 3}, Shape{cuda::small_ball_rows, 2},
                      Shape{cuda::small_ball_rows + 1, 3}, Shape{cuda::segmented_sort_rows, 2},
                      Shape{cuda::segmented_sort_rows + 1, 2}, Shape{32 * 32 * 32 + 1, 2}),
    [](const auto& test) {
      return std::to_string(test.param.rows) + "x" + std::to_string(test.param.features);
    });

}  // namespace
}  // namespace mdlgbc::testing
