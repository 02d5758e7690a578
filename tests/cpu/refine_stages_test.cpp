// The steps of refinement, each against a plain answer in doubles.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <numeric>
#include <random>
#include <set>

#include "core/ranks.hpp"
#include "core/refine/holdout.hpp"
#include "core/refine/learner.hpp"
#include "cpu/backend.hpp"
#include "cpu/refine/label_code.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/instruction_set.hpp"

namespace mdlgbc::testing {
namespace {

using cpu::Floats;

void randomize(Floats& table, float deviation, std::mt19937& random) {
  for (float& value : table.values) value = std::normal_distribution(0.0F, deviation)(random);
}

/// Grown balls, with all that a step of descent works on.
struct Workbench {
  explicit Workbench(const Data& data)
      : growth(data.features, data.labels, 0.5, *cpu::make_backend(1), monitor),
        rows(growth.scaled, growth.training.labels()),
        corrections(Mixture::of_paper(growth.model), rows),
        objective(rows, corrections.ball_labels()),
        batches(growth.training, growth.model.ball_count(), monitor) {}

  /// The code length of these rows' labels, as a saved model would give it.
  double literal_length(std::span<const cpu::Patch> patches) {
    corrections.apply();
    corrections.store(*growth.model.refinement);
    const Mixture mixture(growth.model);
    const Matrix mapped = map_rows(growth.model, growth.scaled, monitor);
    double length = 0;
    for (const cpu::Patch& patch : patches) {
      for (const RowId row : patch.rows) {
        Matrix costs(1, mixture.classes());
        for (Index c = 0; c < costs.cols(); ++c)
          costs(0, c) = mixture.class_cost(mapped.row(row).data(), c);
        length -= log_probabilities(costs)(0, rows.labels[row]);
      }
    }
    return length;
  }

  Monitor monitor;
  cpu::RankedGrowth growth;
  cpu::CenteredRows rows;
  cpu::Corrections corrections;
  cpu::Objective objective;
  cpu::Batches batches;
};

class RefineOn : public InstructionSet {
 protected:
  std::mt19937 random{1};
};

TEST_P(RefineOn, ProductsAreThoseOfPlainLoops) {
  for (const auto [m, k, n] : {std::array<Index, 3>{1, 1, 1},
                               {6, 7, 8},
                               {7, 257, 17},
                               {13, 600, 33},
                               {24, 256, 32},
                               {600, 300, 50}}) {
    Floats left(m, k), right(k, n), product, flipped;
    randomize(left, 1, random);
    randomize(right, 1, random);
    cpu::multiply(left.view(), right.view(), product);
    cpu::multiply(right.view().transposed(), left.view().transposed(), flipped);
    for (Index i = 0; i < m; i += 1 + m / 30) {
      for (Index j = 0; j < n; ++j) {
        double sum = 0;
        for (Index p = 0; p < k; ++p) sum += double{left[i][p]} * right[p][j];
        ASSERT_NEAR(product[i][j], sum, 2e-4) << m << " by " << k << " by " << n;
        ASSERT_EQ(flipped[j][i], product[i][j]);
      }
    }
  }
}

TEST_P(RefineOn, GradientsMatchFiniteDifferences) {
  // It has more features than rows, and so no map. Its labels cut across the blobs, or no class
  // would be in doubt.
  const Data wide{blobs(14, 15, 1, 2).features, {0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0, 1}};
  for (const Data& data : {blobs(75, 3, 3, 1), wide}) {
    Workbench bench(data);
    for (cpu::Correction* table : bench.corrections.tables()) randomize(table->value, 0.3F, random);
    const std::span<const cpu::Patch> patches = bench.batches.next();
    cpu::Polynomials slopes;
    const double length = bench.objective.evaluate(bench.corrections.apply(), patches, 0, slopes);
    bench.corrections.set_slopes(slopes);
    EXPECT_NEAR(length, bench.literal_length(patches), 1e-4 * length);

    for (cpu::Correction* table : bench.corrections.tables()) {
      double steepest = 0;
      for (std::size_t i = 0; i < table->value.values.size(); ++i) {
        constexpr float step = 1.0F / 512;
        float& value = table->value.values[i];
        value += step;
        const double above = bench.literal_length(patches);
        value -= 2 * step;
        const double expected = (above - bench.literal_length(patches)) / (2 * step);
        value += step;
        EXPECT_NEAR(table->slope.values[i], expected, 1e-3 * (1 + fabs(expected)));
        steepest = larger(steepest, fabs(expected));
      }
      EXPECT_TRUE(table->value.values.empty() || steepest > 0.05) << "too flat to show anything";
    }
  }
}

TEST_P(RefineOn, HiddenBallsTakeNoPart) {
  // Balls 0 and 1 are of the three rows' class. Row 1 has lost both, and row 2 its only rival.
  constexpr float hidden = cpu::hidden_length;
  Floats lengths(3, cpu::row_block);
  std::ranges::copy(std::array{hidden, hidden, 1.0F}, lengths[0]);
  std::ranges::copy(std::array{2.0F, hidden, 3.0F}, lengths[1]);
  std::ranges::copy(std::array{2.0F, 1.0F, hidden}, lengths[2]);
  EXPECT_NEAR(cpu::code_labels(lengths, std::array{0, 0, 1}, std::array{0, 0, 0}), log(2), 1e-6);
  Floats expected(3, cpu::row_block);
  expected[1][0] = 0.5;
  expected[2][0] = -0.5;
  EXPECT_EQ(lengths.values, expected.values);
}

INSTANTIATE_TEST_SUITE_P(Cpu, RefineOn, ::testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& test) { return hwy::TargetName(test.param); });

TEST(Batches, AmongThousandsOfBallsHoldTheFewThatCarryEachRow) {
  Workbench bench(blobs(30000, 2, 6, 1));
  const Index balls = bench.growth.model.ball_count();
  ASSERT_GT(balls, cpu::Batches::most_balls);
  const cpu::Polynomials& mixture = bench.corrections.apply();
  bench.batches.find_near_balls(bench.objective, mixture, bench.monitor);

  std::vector<int> visits(30000);
  std::vector<cpu::Patch> near;
  for (Index batch = 0; batch < bench.batches.per_pass(); ++batch) {
    for (const cpu::Patch& patch : bench.batches.next()) {
      ASSERT_LT(std::ssize(patch.balls), balls / 5);
      for (const RowId row : patch.rows) ++visits[row];
      if (near.size() < 40) near.push_back(patch);
    }
  }
  EXPECT_EQ(std::ranges::count(visits, 1), 30000);

  std::vector<std::int32_t> all(balls);
  std::iota(all.begin(), all.end(), 0);
  std::vector<cpu::Patch> whole = near;
  for (cpu::Patch& patch : whole) patch.balls = all;
  cpu::Polynomials near_slopes, whole_slopes;
  const double length = bench.objective.evaluate(mixture, whole, 0, whole_slopes);
  EXPECT_NEAR(bench.objective.evaluate(mixture, near, 0, near_slopes), length, 0.01 * length);
  double error = 0, size = 0;
  for (std::size_t i = 0; i < whole_slopes.coefficients.values.size(); ++i) {
    error += square(near_slopes.coefficients.values[i] - whole_slopes.coefficients.values[i]);
    size += square(whole_slopes.coefficients.values[i]);
  }
  EXPECT_LT(sqrt(error / size), 0.05);
}

TEST(Ranks, GiveEqualValuesTheirMiddleRankAndCanBeUndone) {
  // The middle ranks are 1.5, 3, 4 and 5.
  const RankCurve curve = rank_curve({0.1, 0, 1, 0, 0.2});
  EXPECT_EQ(curve.values, (std::vector<double>{0, 0.1, 0.2, 1}));
  EXPECT_EQ(curve.ranks, (std::vector<double>{0, 3.0 / 7, 5.0 / 7, 1}));
  EXPECT_DOUBLE_EQ(blend_rank(curve, 0.5, 0.15), (0.15 + 4.0 / 7) / 2);
  EXPECT_DOUBLE_EQ(blend_rank(curve, 0.5, 3), 2);
  for (const RankCurve& any : {curve, rank_curve({0, 0})}) {
    for (const double value : {-2.0, 0.0, 0.07, 0.2, 0.9, 1.0, 40.0})
      EXPECT_NEAR(unblend_rank(any, 0.875, blend_rank(any, 0.875, value)), value, 1e-13);
  }
}

TEST(Holdouts, ShareNoRowWithWhatTheyKeepAndKeepEveryClass) {
  for (const auto& [rows, count] : {std::pair<Index, Index>{40, 5}, {6000, 2}, {120000, 1}}) {
    Matrix numbers(rows, 1);
    std::vector<Index> labels;
    for (Index i = 0; i < rows; ++i) {
      numbers(i, 0) = static_cast<double>(i);
      labels.push_back(i % 2 == 0 || i < rows - 8 ? i % 2 : i);  // Four classes have one row.
    }
    const std::vector<cpu::Holdout> holdouts = cpu::hold_out(numbers, labels);
    EXPECT_EQ(std::ssize(holdouts), count);
    for (const cpu::Holdout& holdout : holdouts) {
      const Matrix &kept = holdout.kept_features, &held = holdout.held_features;
      std::set<double> distinct(kept.data(), kept.data() + kept.rows());
      distinct.insert(held.data(), held.data() + held.rows());
      EXPECT_EQ(std::ssize(distinct), kept.rows() + held.rows());
      EXPECT_NEAR(std::ssize(distinct), smaller<Index>(rows, 50000), 6);
      EXPECT_EQ(holdout.kept_labels.classes().size(), 6);
    }
  }
}

TEST(Calibration, FindsTheFactorByWhichCostsAreTooSure) {
  // The cheaper class is right three times in four, so the costs should differ by ln 3.
  std::vector<cpu::Holdout> holdouts(1);
  Matrix costs(4000, 2);
  for (Index i = 0; i < costs.rows(); ++i) {
    costs(i, 1) = 4 * log(3);
    holdouts[0].held_labels.push_back(i % 4 == 0 ? 1 : 0);
  }
  EXPECT_EQ(cpu::calibrate(holdouts, {costs}).sharpness, 0.25);
  EXPECT_EQ(cpu::calibrate(holdouts, {sharpen(costs, 32)}).sharpness, 0.25 / 32);

  holdouts[0].held_labels.assign(4, 0);
  EXPECT_EQ(cpu::calibrate(holdouts, {Matrix{{0, 6}, {0, 6}, {0, 6}, {0, 6}}}).sharpness, 1)
      << "four easy rows are no reason to sharpen";
}

}  // namespace
}  // namespace mdlgbc::testing
