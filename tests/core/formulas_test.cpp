// Each term against a case small enough to work out on paper.
#include "core/method/formulas.hpp"
#include "core/base/eigenvector.hpp"

#include <gtest/gtest.h>
#include <sys/mman.h>

#include <array>
#include <numbers>
#include <random>

#include "core/method/directions.hpp"
#include "core/model/mixture.hpp"
#include "cpu_reference/competition.hpp"

namespace mdlgbc {
namespace {

using std::log;
constexpr double pi = std::numbers::pi, tight = 1e-12;

TEST(Arithmetic, BothLogarithmsAreWithinTheirStatedErrors) {
  std::mt19937 random(1);
  for (int i = 0; i < 200000; ++i) {
    const double x =
        std::exp(std::uniform_real_distribution(-1.0, 1.0)(random) * (i % 2 == 0 ? 650 : 1));
    const double unit = std::nextafter(std::abs(log(x)), infinity) - std::abs(log(x));
    ASSERT_LE(std::abs(portable_log(x) - log(x)), 2 * unit) << x;
    ASSERT_NEAR(rough_log(x), log(x), 2e-7) << x;
  }
  EXPECT_EQ(portable_log(1), 0);
}

TEST(Arithmetic, SumsOfTheLargestTrainingSetDoNotOverflow) {
  // Half of the rows at 0 and half at 1.
  const std::uint64_t half = (max_rows - 1) / 2;
  const Moments moments{half << 31, {0, half << 30}};
  EXPECT_DOUBLE_EQ(mean(max_rows - 1, moments.sum), 0.5);
  EXPECT_DOUBLE_EQ(variance(max_rows - 1, moments), 0.25);
}

TEST(Arithmetic, EqualValuesHaveExactlyNoVariance) {
  Moments moments;
  for (int i = 0; i < 1001; ++i) moments.add(2147483641);
  EXPECT_EQ(variance(1001, moments), 0);
}

TEST(Arithmetic, RowsAreFoundAtOffsetsPastThirtyTwoBits) {
  // Address space alone: only the two pages that are touched take memory.
  const Index stride = (Index{1} << 32) + 512;
  const std::size_t bytes = (stride + 1) * sizeof(double);
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) GTEST_SKIP() << "no room for 32 GiB of addresses";
  auto* values = static_cast<double*>(memory);
  values[stride] = 5;
  EXPECT_EQ(TrainingSet(MatrixView(values, 2, 1, stride, 1), {0, 1}).model({}).maximum[0], 5);
  munmap(memory, bytes);
}

TEST(Terms, DataLengthIsTheGaussianCodeAndItsParameters) {
  EXPECT_NEAR(data_length(4, 2, log(0.25) + log(0.5)), 2 * (2 + log(pi / 2) + log(pi)) + 2 * log(4),
              tight);
  EXPECT_NEAR(data_length(1, 1, log_variance(0)), 0.5 * (1 + log(2 * pi * 1e-12)) + log(2), tight);
}

TEST(Terms, IntrusionGrowsWithRiskUpToItsFloor) {
  EXPECT_DOUBLE_EQ(safety(9, 1), 0.9);
  EXPECT_NEAR(intrusion_length(3, 0.5), 3 * log(2), tight);
  EXPECT_NEAR(intrusion_length(2, 0), 24 * log(10), tight);
}

TEST(Terms, MarginCostsOnlyWhereTheBallPassesTheNearestNegative) {
  EXPECT_NEAR(margin_length(5, 4, 1), 5 * log(1.75), tight);
  EXPECT_EQ(margin_length(5, 4, 4), 0);
  EXPECT_EQ(margin_length(5, 4, infinity), 0);
}

TEST(Terms, ClassLengthUsesTheSmoothedPrior) { EXPECT_NEAR(class_length(2, 9, 3), log(4), tight); }

TEST(Terms, PartitionIsTheEntropyOfTheSplit) {
  EXPECT_NEAR(partition_length(8, 4, 4), 8 * log(2), tight);
  EXPECT_NEAR(partition_length(4, 1, 3), log(4) + 3 * log(4.0 / 3), tight);
}

TEST(Terms, OnlyTwoBallCutsPayForTheirDirection) {
  const OrderSet orders{0b10111, 3};
  EXPECT_NEAR(orders.selection(0, 10), log(30), tight);
  EXPECT_NEAR(orders.selection(boundary_order, 10), log(10), tight);
}

TEST(Terms, MinimumBallSizeTakesEachOfItsBranches) {
  EXPECT_EQ(min_ball_size(3, 9), 1);
  EXPECT_EQ(min_ball_size(5, 2), 2);       // Half of the class.
  EXPECT_EQ(min_ball_size(100, 98), 5);    // 10 / ln 10, rounded up.
  EXPECT_EQ(min_ball_size(10000, 3), 5);   // d + 2.
  EXPECT_EQ(min_ball_size(4, 100000), 2);  // Never below 2.
  EXPECT_EQ(negative_count(10, 100), 4);
  EXPECT_EQ(negative_count(10, 3), 3);
  EXPECT_EQ(contrast_count(5), 2);
}

TEST(SelectionRule, ACutMustWinByEpsilonAndTiesGoToTheEarliest) {
  const Candidate whole = Candidate::staying_whole(10);
  EXPECT_FALSE((Candidate{10 - 1e-9, 0, 1} < whole));
  EXPECT_TRUE((Candidate{10 - 2e-9, boundary_order, 5} < whole));
  EXPECT_TRUE((Candidate{1, 3, 9} < Candidate{1, boundary_order, 2}));
  EXPECT_TRUE((Candidate{1, 3, 2} < Candidate{1, 3, 9}));
}

TEST(Directions, NullAndRepeatedOnesAreDropped) {
  // Rows (0, 0) and (1, 1/2). The negatives lie on the principal axis; safe and risky rows
  // coincide.
  const Coordinate one = 1U << 31;
  std::array<DirectionSums, 2> sums{};
  sums[0].own.add(one);
  sums[1].own.add(one / 2);
  std::array<double, 8> directions{-2, -1};
  const OrderSet orders = complete_directions(directions.data(), sums.data(), 2,
                                              {.features = 2, .negatives = 1}, SerialSteps{2});
  EXPECT_EQ(orders.mask, 0b11001U);
  EXPECT_EQ(orders.directions, 2);
  EXPECT_NEAR(directions[0], 2 / std::sqrt(5), tight);
  EXPECT_EQ(directions[6], 1);
}

TEST(Directions, TheTopEigenvectorIsFoundAtEverySize) {
  for (const Index size : {2, 12, 13, 64, 65, 80}) {
    // The identity plus u u' has u as its top eigenvector.
    std::vector<double> u(size), matrix(size * size), found(size);
    for (Index i = 0; i < size; ++i) u[i] = std::sin(static_cast<double>(i + 1));
    for (Index i = 0; i < size * size; ++i)
      matrix[i] = u[i / size] * u[i % size] + (i % (size + 1) == 0 ? 1 : 0);
    top_eigenvector(matrix.data(), size, found.data());
    EXPECT_NEAR(std::abs(dot(found.data(), u.data(), size)),
                std::sqrt(dot(u.data(), u.data(), size)), tight);
  }
}

TEST(Directions, TheTopEigenvectorIsToldFromOneThatIsNearlyAsLong) {
  // A reflection of a diagonal matrix, whose eigenvalues crowd towards the largest.
  constexpr Index size = 150;
  for (const double gap : {0.1, 1e-3, 1e-6}) {
    std::vector<double> v(size), matrix(size * size), found(size);
    for (Index i = 0; i < size; ++i) v[i] = std::sin(static_cast<double>(i + 1));
    const double norm2 = dot(v.data(), v.data(), size);
    const auto axis = [&](Index k, Index i) { return (k == i ? 1 : 0) - 2 * v[k] * v[i] / norm2; };
    for (Index k = 0; k < size; ++k) {
      const double value = k == 0 ? 1 : (1 - gap) * (1 - square(static_cast<double>(k - 1) / size));
      for (Index i = 0; i < size * size; ++i)
        matrix[i] += value * axis(k, i / size) * axis(k, i % size);
    }
    top_eigenvector(matrix.data(), size, found.data());
    for (Index i = 0; i < size; ++i)
      ASSERT_NEAR(found[0] > 0 ? found[i] : -found[i], axis(0, i), 1e-12 / gap) << gap;
  }
}

TEST(WholeBall, LengthAddsDataIntrusionMarginAndClass) {
  // Class 0 at 0 and 1, a negative at 3/4: centre 1/2, radius 1/2, variance 1/4, risks 4/13 and
  // 4/5.
  const TrainingSet training(Matrix{{0}, {4}, {3}}, {0, 0, 1});
  Monitor monitor;
  const reference::ClassView view(training, 0, monitor);
  const double expected =
      (1 + log(pi / 2) + log(2)) - 2 * log(1 - (4.0 / 13 + 0.8) / 2) + 2 * log(1.5) - log(0.6);
  EXPECT_NEAR(reference::Competition(view, {0, 1}).single_length(), expected, tight);
}

TEST(Prediction, CostAddsPriorWeightAndAllThreeEnergies) {
  Model model{{}, {"a", "b"}, {0, 0}, {1, 1}, {0.1, 0.1}, {}};
  model.trees = {{{{3}}, {{3, 0.2, 0.5, {0.5, 0.5}, {0.03, 0.001}}}},
                 {{{1}}, {{1, 0, 1, {0, 0}, {0, 0}}}}};
  const Mixture mixture(model);
  const std::array<double, 2> row{0.8, 0.9};
  // The second variance is raised to r^2 / d = 0.02, and the row lies 0.5 from the centre.
  const Energies energies = mixture.energies(row.data(), 0);
  EXPECT_NEAR(energies.gaussian, 0.5 * (3 + 8 + log(2 * pi * 0.03) + log(2 * pi * 0.02)), tight);
  EXPECT_NEAR(energies.boundary, log(2), tight);
  EXPECT_NEAR(energies.outside, log(2.5), tight);
  EXPECT_NEAR(mixture.class_cost(row.data(), 0), energies.total() - log(4.0 / 6), tight);
  EXPECT_EQ(mixture.constants[1].radius, 0.2);  // A point takes the median radius.
}

}  // namespace
}  // namespace mdlgbc
