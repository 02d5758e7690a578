// Each fast stage against brute force, on every instruction set that the machine has.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "cpu/grow/grow.hpp"
#include "cpu/grow/nonzeros.hpp"
#include "cpu/grow/sort.hpp"
#include "cpu/neighbors/row_gaps.hpp"
#include "cpu_reference/competition.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/instruction_set.hpp"

namespace mdlgbc::testing {
namespace {

/// Columns of `categories` features each, of which a row has at most one, the first most often.
/// With `has_numbers` the first two features are continuous, and the last is constant.
Data one_hot(Index rows, Index columns, Index categories, bool has_numbers) {
  std::mt19937 random(1);
  Matrix features(rows, columns * categories);
  std::vector<int> labels;
  for (Index i = 0; i < rows; ++i) {
    for (Index column = 0; column < columns; ++column) {
      const Index category =
          std::geometric_distribution(3.0 / static_cast<double>(categories + 3))(random);
      if (category < categories) features(i, column * categories + category) = 1;
    }
    for (Index j = 0; j < 2 && has_numbers; ++j)
      features(i, j) = std::exponential_distribution()(random);
    labels.push_back(features(i, categories) == 1 ? 2 : static_cast<int>(random() % 2));
  }
  return {features, labels};
}

/// Wide rows near a subspace, some of them twice.
Data near_a_subspace() {
  const Data hidden = blobs(520, 6, 2, 1), mixing = blobs(6, 256, 1, 2);
  std::mt19937 random(1);
  Matrix features(520, 256);
  for (Index i = 0; i < 520; ++i) {
    for (Index j = 0; j < 256; ++j) {
      features(i, j) = 4 * std::normal_distribution()(random);
      for (Index k = 0; k < 6; ++k) features(i, j) += hidden.features(i, k) * mixing.features(k, j);
      if (i % 50 == 49) features(i, j) = features(i - 1, j);
    }
  }
  return {features, hidden.labels};
}

/// The awkward cases, and those for paths that only the CPU has.
std::vector<std::pair<std::string, Data>> cpu_cases(unsigned seed) {
  std::vector<std::pair<std::string, Data>> cases{{"lists of nonzeros", one_hot(260, 3, 25, false)},
                                                  {"lists with numbers", one_hot(260, 3, 30, true)},
                                                  {"columns of bits", one_hot(260, 6, 3, true)}};
  for (const std::string& name : case_names()) cases.emplace_back(name, make_case(name, seed));
  return cases;
}

TEST(CpuCases, ReachTheirPaths) {
  Monitor monitor;
  const auto cases = cpu_cases(1);
  for (int k = 0; k < 3; ++k) {
    const TrainingSet training(cases[k].second.features, cases[k].second.labels);
    EXPECT_EQ(cpu::Nonzeros(training).beat(45), k < 2);
    EXPECT_EQ(cpu::NeighborTree(training, monitor).distance2_step, k == 0 ? 1 : 0);
  }
  const Data wide = near_a_subspace();
  EXPECT_TRUE(cpu::Proxies(TrainingSet(wide.features, wide.labels), monitor).are_sketches());
}

TEST(BrokenBound, EndsTheSearchOnTheCpuWithAnError) {
  const Data data = blobs(600, 2, 2, 1);
  const TrainingSet training(data.features, data.labels);
  Monitor monitor;
  const cpu::NeighborTree tree(training, monitor);
  const std::vector<double> gaps2 = cpu::row_gaps(tree, monitor);
  const cpu::Nonzeros nonzeros(training);
  const cpu::FitData fit{training, tree, nonzeros, gaps2, monitor};
  const std::span<const RowId> rows = training.class_rows(0);
  cpu::MeasuredBall root = cpu::measure_root(fit, rows, 0);
  root.measure.log_variance_sum += 10;  // So that some cut beats the whole ball.
  cpu::BallOrders orders(fit);
  orders.build(rows, root.moments, 0);
  cpu::CutSearch(fit).run(orders, rows, 0, root);
  // The bounds keep their sums of the gaps, and so see more intrusion than the exact lengths have.
  for (int order = 0; order < order_count; ++order) {
    if (!orders.set().contains(order)) continue;
    for (double& gap2 : std::span(const_cast<double*>(orders.sorted(order).gaps2()), rows.size()))
      gap2 *= 20;
  }
  try {
    cpu::CutSearch(fit).run(orders, rows, 0, root);
    ADD_FAILURE() << "the search noticed nothing";
  } catch (const Error& error) {
    EXPECT_TRUE(
        std::string_view(error.what()).starts_with("a cut is shorter than its lower bound"));
  }
}

TEST_P(InstructionSet, NeighborsAreThoseOfBruteForce) {
  auto cases = cpu_cases(1);
  cases.emplace_back("sketches", near_a_subspace());
  cases.emplace_back("a deep tree of ties", one_hot(1500, 4, 8, false));
  for (const auto& [name, data] : cases) {
    SCOPED_TRACE(name);
    const TrainingSet training(data.features, data.labels);
    Monitor monitor;
    const cpu::NeighborTree tree(training, monitor);
    std::vector<double> expected(training.rows());
    for (int label = 0; label < training.classes(); ++label) {
      const reference::ClassView view(training, label, monitor);
      for (const RowId row : training.class_rows(label)) expected[row] = view.gap2(row);
      const Index count = std::min<Index>(view.terms().negatives, 37);
      if (count == 0) continue;
      const std::vector<double> center = view.ball(training.class_rows(label)).center;
      std::vector<Neighbor> found;
      cpu::nearest_negatives(tree, center.data(), label, count, found);
      std::sort(found.begin(), found.end());
      EXPECT_TRUE(
          std::ranges::equal(found, view.nearest_negatives(center, count), {}, &Neighbor::row));
    }
    EXPECT_EQ(cpu::gaps_by_tree(tree, monitor), expected);
    EXPECT_EQ(cpu::gaps_by_product(tree, monitor), expected);
  }
}

TEST_P(InstructionSet, ModelsAndCostsAreThoseOfTheReference) {
  for (const auto& [name, data] : cpu_cases(4)) {
    SCOPED_TRACE(name);
    const Classifier expected = Classifier({"reference"}).fit(data.features, data.labels);
    const Classifier found = Classifier({"cpu"}).fit(data.features, data.labels);
    EXPECT_TRUE(found.model() == expected.model());
    EXPECT_TRUE(costs_agree(found.class_costs(data.features), expected.class_costs(data.features)));
  }
}

TEST_P(InstructionSet, PredictionsAreTheCheapestClassesNearAndFar) {
  auto cases = cpu_cases(2);
  cases.emplace_back("many balls", blobs(4000, 2, 5, 1));
  for (const auto& [name, data] : cases) {
    SCOPED_TRACE(name);
    const Classifier classifier = Classifier({"cpu"}).fit(data.features, data.labels);
    // On the lines between rows, and ever farther past their ends.
    const Index n = data.features.rows();
    Matrix queries(420, data.features.cols());
    for (Index i = 0; i < queries.rows(); ++i) {
      const double step = std::array{0.0, 0.3, 0.5, 0.7, -4.0, 1e6, -1e30}[i % 7];
      for (Index j = 0; j < queries.cols(); ++j)
        queries(i, j) =
            std::lerp(data.features(i % n, j), data.features((i * 11 + 1) % n, j), step);
    }
    const Matrix costs = classifier.class_costs(queries);
    EXPECT_TRUE(costs_agree(costs, classifier.with_options({"reference"}).class_costs(queries)));
    EXPECT_EQ(classifier.predict_index(queries), cheapest_classes(costs));
  }
}

INSTANTIATE_TEST_SUITE_P(Cpu, InstructionSet,
                         ::testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& test) { return hwy::TargetName(test.param); });

TEST(Sort, IsTheStandardStableSort) {
  std::mt19937 random(1);
  const auto uniform = [&] { return std::uniform_real_distribution(-1.0, 1.0)(random); };
  const std::vector<std::function<double()>> spreads{
      uniform,
      [&] { return std::round(uniform() * 5); },
      [&] { return std::exp(uniform() * 700); },
      [&] { return 1 + std::round(uniform() * 40) * 0x1p-52; },
      [&] { return uniform() * 1e-310; },
      [&] { return uniform() * 1.7e308; }};
  for (const Index count : {0, 1, 24, 25, 257, 5000, 600000}) {
    for (const auto& draw : std::span(spreads).first(count > 5000 ? 2 : spreads.size())) {
      std::vector<double> keys(count);
      std::ranges::generate(keys, draw);
      std::vector<std::uint32_t> found(count), expected(count);
      std::iota(expected.begin(), expected.end(), 0);
      std::ranges::stable_sort(expected, {}, [&](std::uint32_t i) { return keys[i]; });
      cpu::stable_order(keys.data(), count, found.data());
      ASSERT_EQ(found, expected);
    }
  }
}

TEST(WideBalls, PassTheReferencesAudit) {
  for (const Data& data : {near_a_subspace(), one_hot(3000, 4, 30, true)}) {
    const Verification result =
        verify(data.features, data.labels, {"cpu", 3}, "reference", {.budget = 1e7, .rivals = 2});
    EXPECT_FALSE(result.difference);
    EXPECT_GT(result.checked_by_sample, 0);
  }
}

TEST(LargeBalls, PassTheReferencesAudit) {
  // Large enough for the steps of one ball to run side by side.
  Data data = blobs(40000, 2, 1, 1);
  std::vector<int> labels(40000);
  std::fill_n(labels.begin(), 200, 1);
  const Verification result =
      verify(data.features, labels, {"cpu", 3}, "reference", {.budget = 1e8, .rivals = 3});
  EXPECT_FALSE(result.difference);
  EXPECT_GT(result.checked_by_sample, 0);
}

}  // namespace
}  // namespace mdlgbc::testing
