// Each fast stage against brute force, on every instruction set that the machine has.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "cpu/neighbors.hpp"
#include "cpu/sort.hpp"
#include "cpu_reference/competition.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/instruction_set.hpp"

namespace mdlgbc::testing {
namespace {

TEST_P(InstructionSet, NeighborsAreThoseOfBruteForce) {
  for (const std::string& name : case_names()) {
    SCOPED_TRACE(name);
    const Data data = make_case(name, 1);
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
    EXPECT_EQ(cpu::gaps_by_tree(training, tree, monitor), expected);
    EXPECT_EQ(cpu::gaps_by_product(training, monitor), expected);
  }
}

TEST_P(InstructionSet, ModelsAndCostsAreThoseOfTheReference) {
  for (const std::string& name : case_names()) {
    SCOPED_TRACE(name);
    const Data data = make_case(name, 4);
    const Classifier expected = Classifier({"reference"}).fit(data.features, data.labels);
    const Classifier found = Classifier({"cpu"}).fit(data.features, data.labels);
    EXPECT_TRUE(found.model() == expected.model());
    EXPECT_TRUE(costs_agree(found.class_costs(data.features), expected.class_costs(data.features)));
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
