// The layers of refinement's network, against finite differences and against each other.
#include <gtest/gtest.h>

#include "core/model/mixture.hpp"
#include "core/refine/train/scalar.hpp"
#include "core/refine/trainer.hpp"
#include "cpu/refine/step.hpp"
#include "cpu_reference/step.hpp"
#include "tests/support/grown.hpp"
#include "tests/support/instruction_set.hpp"

namespace mdlgbc::testing {
namespace {

using namespace refine;

TEST(PortableExp, IsCloseEverywhereAndExactAtZero) {
  EXPECT_EQ(scalar::portable_exp(0.0F), 1);
  for (int k = -8000; k <= 8000; ++k) {
    const float x = static_cast<float>(k) / 100;
    ASSERT_NEAR(scalar::portable_exp(x) / std::exp(double{x}), 1, 1e-5) << x;
  }
  EXPECT_EQ(scalar::vanishing_exp(-1e30F), 0);
  EXPECT_EQ(scalar::bounded_exp(1e30F), scalar::portable_exp(60.0F));
}

/// The parameter is the number of features. With 100, the map has fewer axes than that. With 5,
/// there are vectors.
class NetworkOf : public ::testing::TestWithParam<Index> {
 protected:
  Grown grown{200, GetParam(), GetParam() == 5};
};

TEST_P(NetworkOf, CostsWhatItsMemberDoes) {
  HostNetwork network = grown.after_steps(cpu::host_kernels(), 10);
  Model model = grown.rows.model;
  model.refinement->curves = grown.rows.knots;  // The numbers are the first features.
  model.trees = grown.balls.model.trees;
  model.refinement->members = {grown.member(network)};
  const Mixture mixture(model);
  const Matrix mapped = map_rows(
      Embedding(model), Embedding(model).placed(input_rows(model, CodedRows(grown.data.rows))),
      grown.monitor);
  const FloatMatrix costs = grown.measure(*grown.on_cpu, Task::costs, network);
  for (Index i = 0; i < costs.rows; ++i) {
    Matrix exact(1, 3);
    for (Index label = 0; label < 3; ++label) {
      exact(0, label) = mixture.class_cost(mapped.row(grown.rows.input_rows[i]).data(), label);
      EXPECT_NEAR(costs[i][label] - costs[i][0], exact(0, label) - exact(0, 0), 2e-3);
    }
  }
}

TEST_P(NetworkOf, HasTheGradientsOfItsCodeLengthAndPenalties) {
  HostKernels kernels = cpu::host_kernels();
  kernels.micro_batch_rows = 208;
  const HostNetwork network = grown.after_steps(kernels, 10);
  const State& state = network.state();
  for (Sample& sample : grown.samples) {
    sample.weight = 0.5F + static_cast<float>(sample.row % 3) / 2;
    if (sample.row % 5 == 0) sample.label = (sample.label + 1) % 3;  // Or little is left to learn.
    if (sample.row % 7 == 0)
      sample.dropped_ball = static_cast<std::int32_t>(grown.balls.membership[sample.row]);
  }
  // The same seed gives the same noise and drops the same balls. A rate of 0 moves nothing.
  const Step step{.seed = 5, .noise = 0.25F, .strength = 9, .rows_per_sample = 1.5F};
  const auto code_length = [&](bool updates = false) {
    kernels.run(state, {Task::train, grown.samples.data(), 200, 0, step, updates});
    double length = 0;
    for (const Sample& sample : grown.samples) {
      MixtureLength own, all;
      for (Index k = 0; k < state.segments; ++k) {
        const Index at = k * state.capacity + sample.row;
        const double segment = state.segment_minima[at] - std::log(double{state.segment_sums[at]});
        all.add(segment);
        if (state.initial.ball_segments[k].label == sample.label) own.add(segment);
      }
      length += 1.5 * sample.weight * (own.value() - all.value());
      if (updates) {
        EXPECT_NEAR(state.errors[sample.row], 1 - exp(all.value() - own.value()), 1e-3);
      }
    }
    return length;
  };
  std::fill_n(state.adam_m, state.delta.count, 0);
  code_length(true);

  struct Table {
    const char* name;
    float* values;
    Index lines, width, line;
    double penalty;  // As docs/internals/refinement.md has it.
  };
  const Deltas& value = state.delta;
  const Index d = state.features, m = state.axes, balls = state.balls, line = state.ball_stride(),
              codes = std::ssize(grown.rows.codes);
  for (const Table& table :
       {Table{"rises", value.rises, 1, state.knots, 0, 3},
        {"bumps", value.bumps, 1, state.knots, 0, 3},
        {"vectors of codes", value.vectors, codes, state.components, state.component_stride(), 3},
        {"vectors of knots", value.vectors + codes * state.component_stride(),
         state.entries - codes, state.components, state.component_stride(), 3},
        {"map", value.map, d, m, state.axis_stride(), 2 * std::sqrt(9.0 * static_cast<double>(d))},
        {"axis_logs", value.axis_logs, 1, m, 0, 6},
        {"class_shifts", value.class_shifts, d, 3, 3, 4.5},
        {"class_logs", value.class_logs, m, 3, 3, 9},
        {"shifts", value.shifts, d, balls, line, 9},
        {"logs", value.logs, m, balls, line, 4.5},
        {"biases", value.biases, 1, balls, 0, 1.8}}) {
    if (table.lines == 0 && GetParam() != 5) continue;
    double largest_of_data = 0;
    for (Index k = 0; k < 25; ++k) {
      float* const entry = table.values + k * 7 % table.lines * table.line + k * 11 % table.width;
      const float at = *entry, reach = table.values == value.map ? 0.004F : 0.02F;
      const auto objective = [&](float moved) {
        *entry = moved;
        return code_length() + table.penalty * square(moved) / 2;
      };
      const double expected = (objective(at + reach) - objective(at - reach)) / (2 * reach),
                   found = state.adam_m[entry - value.all()] / (1 - beta1);
      *entry = at;
      EXPECT_NEAR(found, expected, 0.01 * std::abs(expected) + 6e-4 / reach) << table.name << k;
      largest_of_data = std::max(largest_of_data, std::abs(expected - table.penalty * at));
    }
    EXPECT_GT(largest_of_data, 0.1) << table.name;
  }
}

TEST(ANetwork, GoesBackToDeltasThatWereKept) {
  Grown grown(200, 5, true);
  HostNetwork network = grown.after_steps(cpu::host_kernels(), 3);
  const Member before = grown.member(network);
  const std::vector<float> kept = network.deltas();
  grown.run(*grown.on_cpu, Task::train, network, grown.steps(2));
  EXPECT_FALSE(grown.member(network) == before);
  network.set_deltas(kept);
  EXPECT_TRUE(grown.member(network) == before);
}

TEST(RoundedGradients, AreMostlyZerosAndKeepTheirSum) {
  Grown grown(900, 3);
  HostKernels kernels = cpu::host_kernels();
  kernels.micro_batch_rows = 912;
  const HostNetwork network = grown.after_steps(kernels, 1);
  const State& state = network.state();
  const auto sum_and_count = [&](float least) {
    kernels.run(
        state,
        {Task::train, grown.samples.data(), 900, 0, {.seed = 5, .min_gradient = least}, false});
    std::pair<double, double> found;
    for (const float gradient : std::span(state.lengths, state.balls * state.capacity)) {
      EXPECT_TRUE(gradient == 0 || std::abs(gradient) >= least);
      found = {found.first + std::abs(gradient), found.second + (gradient != 0 ? 1 : 0)};
    }
    return found;
  };
  const auto exact = sum_and_count(0), rounded = sum_and_count(0.05F);
  EXPECT_NEAR(rounded.first / exact.first, 1, 0.03);
  EXPECT_LT(rounded.second, exact.second / 4);
}

TEST_P(InstructionSet, MultipliesASparseFactorAsADenseOne) {
  Random random(1);
  FloatMatrix left(150, 160), right(150, 48);
  for (float& x : left.values)
    x = random.fraction() < 0.05 ? static_cast<float>(random.fraction()) : 0;
  for (float& x : right.values) x = static_cast<float>(random.fraction() - 0.5);
  const FloatView square{left[0], 150, 150, 160};
  for (const FloatView& factor : {square, square.transposed()}) {
    for (const bool adds : {false, true}) {
      FloatMatrix found = right, expected = right;
      cpu::host_kernels().multiply(assign(found.view(), sparse(factor) * right.view(), adds));
      cpu::host_kernels().multiply(assign(expected.view(), factor * right.view(), adds));
      EXPECT_EQ(found.values, expected.values);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Features, NetworkOf, ::testing::Values(4, 100, 5));

/// The parameter is a Highway target with fused multiply-adds.
class FusedSet : public InstructionSet {};

TEST_P(FusedSet, DescendsAsTheReferenceDoesToTheBit) {
  // The first has several segments to a class, and the second a ragged last micro-batch and fewer
  // axes. The third has vectors.
  for (const auto& [count, features] : {std::pair<Index, Index>{900, 3}, {90, 100}, {90, 5}}) {
    Grown grown(count, features, features == 5);
    EXPECT_TRUE(count == 90 || grown.start.shape.segments > 5);
    HostNetwork found = grown.after_steps(cpu::host_kernels(), 4),
                expected = grown.after_steps(reference::host_kernels(), 4);
    EXPECT_TRUE(grown.member(found) == grown.member(expected));
    for (const Task task : {Task::costs, Task::sensitivities}) {
      EXPECT_EQ(grown.measure(*grown.on_cpu, task, found).values,
                grown.measure(*grown.on_cpu, task, expected).values);
    }
  }
}

std::vector<std::int64_t> fused_targets() {
  std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  std::erase_if(targets, [](std::int64_t target) {
    return (target & (HWY_SSE4 | HWY_SSSE3 | HWY_EMU128 | HWY_SCALAR)) != 0;
  });
  return targets;
}

INSTANTIATE_TEST_SUITE_P(Cpu, FusedSet, ::testing::ValuesIn(fused_targets()),
                         [](const auto& test) { return hwy::TargetName(test.param); });
GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(FusedSet);

TEST_P(InstructionSet, DescendsNearlyAsTheReferenceDoes) {
  Grown grown(200, 4);
  const auto costs = [&](const HostKernels& kernels) {
    HostNetwork network = grown.after_steps(kernels, 2);
    return grown.run(*grown.on_cpu, Task::train, network, grown.steps(1)).values;
  };
  const std::vector<float> found = costs(cpu::host_kernels()),
                           expected = costs(reference::host_kernels());
  for (std::size_t i = 0; i < found.size(); ++i) EXPECT_NEAR(found[i], expected[i], 0.01);
}

}  // namespace
}  // namespace mdlgbc::testing
