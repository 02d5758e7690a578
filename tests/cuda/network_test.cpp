// The kernels of refinement's network against the reference's loops, to the bit.
#include <gtest/gtest.h>

#include <thread>

#include "cpu_reference/backend.hpp"
#include "cpu_reference/step.hpp"
#include "cuda/backend.hpp"
#include "cuda/refine/refiner.hpp"
#include "cuda/refine/spread.hpp"
#include "cuda/runtime/repeat.hpp"
#include "cuda/tuning.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/grown.hpp"

namespace mdlgbc::testing {
namespace {

using refine::State, refine::Task;

struct NetworkSize {
  Index rows, features;
  bool has_vectors = false;
};

/// By ball and sample.
std::vector<float> dense_gradients(const State& s, Index batch) {
  std::vector<float> all;
  for (Index ball = 0; ball < s.balls; ++ball)
    std::copy_n(s.lengths + ball * s.capacity, batch, std::back_inserter(all));
  return all;
}

/// The same from a GPU, where an entry is 0 unless its bit is set.
std::vector<float> length_gradients(const cuda::Device& device, const cuda::NetworkArrays& s,
                                    Index batch) {
  const std::vector<float> values = device.download(s.lengths, s.balls * s.capacity);
  const std::vector<unsigned> bits =
      device.download(s.bits_by_ball, ceil_div(batch, cuda::warp_size) * s.ball_stride());
  std::vector<float> all;
  for (Index ball = 0; ball < s.balls; ++ball) {
    for (Index i = 0; i < batch; ++i) {
      const unsigned word = bits[i / cuda::warp_size * s.ball_stride() + ball];
      all.push_back((word >> i % cuda::warp_size & 1) != 0 ? values[ball * s.capacity + i] : 0);
    }
  }
  return all;
}

class NetworkStage : public ::testing::TestWithParam<NetworkSize> {
 protected:
  void SetUp() override {
    refiner.emplace(0, 1, grown.rows.knot_positions, cuda::Limits());
    device.emplace(0);
    found.reset(dynamic_cast<cuda::DeviceNetwork*>(grown.network_on(*refiner).release()));
  }

  Grown grown{GetParam().rows, GetParam().features, GetParam().has_vectors};
  Monitor& monitor = grown.monitor;
  std::optional<cuda::DeviceRefiner> refiner;
  std::optional<cuda::Device> device;
  std::unique_ptr<cuda::DeviceNetwork> found;
};

TEST_P(NetworkStage, AStepLeavesEveryTableAsTheReferenceDoes) {
  const refine::Request steps = grown.steps(2);
  grown.run(*refiner, Task::train, *found, steps);
  refine::HostKernels kernels = reference::host_kernels();
  kernels.micro_batch_rows = found->state().capacity;
  const refine::HostNetwork expected = grown.after_steps(kernels, 2);
  const State& s = expected.state();
  const auto same = [&](const float* table, Index lines, Index width, Index line) {
    const std::vector<float> values =
        device->download(found->state().initial.levels + (table - s.initial.levels), lines * line);
    for (Index at = 0; at < lines * line; ++at) {
      if (at % line < width && values[at] != table[at]) {
        return ::testing::AssertionFailure() << "line " << at / line << ", place " << at % line
                                             << ": " << values[at] << " for " << table[at];
      }
    }
    return ::testing::AssertionSuccess();
  };
  const Index batch = std::ssize(steps.samples) / 2, ball_stride = s.ball_stride();
  // In the order of the launches that write them.
  EXPECT_TRUE(same(s.row_terms, s.terms(), batch, s.capacity));
  EXPECT_TRUE(same(s.segment_minima, s.segments, batch, s.capacity));
  EXPECT_TRUE(same(s.own_factors, 1, batch, s.capacity));
  EXPECT_EQ(length_gradients(*device, found->state(), batch), dense_gradients(s, batch));
  EXPECT_TRUE(same(s.d_row_terms_t, batch, 2 * s.axes, s.term_stride()));
  EXPECT_TRUE(same(s.d_coefficients, s.balls, s.terms(), s.term_stride()));
  EXPECT_TRUE(same(s.d_curved, s.features, batch, s.capacity));
  EXPECT_TRUE(same(s.gradient.shifts, s.features, s.balls, ball_stride));
  EXPECT_TRUE(same(s.gradient.map, s.features, s.axes, s.axis_stride()));
  EXPECT_TRUE(same(s.gradient.rises, 1, s.knots, s.knots));
  EXPECT_TRUE(same(s.gradient.vectors, s.entries, s.components, s.component_stride()));
  EXPECT_TRUE(same(s.gradient.class_shifts, s.features, s.classes, s.classes));
  EXPECT_TRUE(same(s.gradient.axis_logs, 1, s.axes, s.axes));
  EXPECT_TRUE(same(s.delta.logs, s.axes, s.balls, ball_stride));
  EXPECT_TRUE(same(s.delta.biases, 1, s.balls, ball_stride));
  EXPECT_TRUE(same(s.current.centers, s.features, s.balls, ball_stride));
  EXPECT_TRUE(same(s.coefficients, s.balls, s.terms(), s.term_stride()));
  EXPECT_NE(s.delta.biases[0], 0);
}

TEST_P(NetworkStage, MeasuresRowsAsTheReferenceDoesInOneMicroBatchOrSeveral) {
  grown.run(*refiner, Task::train, *found, grown.steps(1));
  refine::HostNetwork expected = grown.after_steps(reference::host_kernels(), 1);
  EXPECT_TRUE(grown.member(*found) == grown.member(expected));
  for (const Task task : {Task::costs, Task::sensitivities}) {
    EXPECT_EQ(grown.measure(*refiner, task, *found).values,
              grown.measure(*grown.on_cpu, task, expected).values);
  }
  const Member before = grown.member(*found);
  const std::vector<float> kept = found->deltas();
  const refine::Request largest = grown.steps(2, refine::max_batch);
  EXPECT_EQ(grown.run(*refiner, Task::train, *found, largest).values,
            grown.run(*grown.on_cpu, Task::train, expected, largest).values);
  found->set_deltas(kept);
  EXPECT_TRUE(grown.member(*found) == before);
}

TEST_P(NetworkStage, GrowsOnCurvedRowsAndFindsTheirAxesAsTheReferenceDoes) {
  // Not all rows, and curves that start above 0, bend back, or have only one knot.
  std::vector<RowId> members = grown.balls.row_ids;
  members.resize(smaller<std::size_t>(members.size(), 200));
  members.erase(members.begin() + 1);
  refine::Transform transform = grown.balls.transform;
  for (double& level : transform.curves.back().levels) level = 3 + square(level - 0.3);
  transform.curves.push_back({0, 1, {0.5}});
  const auto on_host = reference::make_backend()->refiner(grown.rows.knot_positions);
  const auto grow = [&](const refine::Refiner& with) {
    return grow_on(grown.rows, members, transform, refine::Settings().coarse, with, monitor);
  };
  const refine::GrownBalls balls = grow(*refiner), expected = grow(*on_host);
  EXPECT_TRUE(balls.model == expected.model);
  EXPECT_EQ(balls.membership, expected.membership);

  const refine::AxisQuery query{balls.curved(),   balls.model.maximum,      balls.model.variance,
                                balls.membership, balls.model.ball_count(), transform.levels() - 1};
  const refine::AxisSpread spread = refiner->spread(query), right = on_host->spread(query);
  EXPECT_EQ(spread.axes.values, right.axes.values);
  EXPECT_TRUE(spread.variances == right.variances);
}

// One ragged tile; several segments, tiles and micro-batches; fewer axes than features; and
// vectors.
INSTANTIATE_TEST_SUITE_P(Cuda, NetworkStage,
                         ::testing::Values(NetworkSize{7, 1}, NetworkSize{1100, 3},
                                           NetworkSize{90, 100}, NetworkSize{70, 2, true}),
                         [](const auto& test) {
                           return std::to_string(test.param.rows) + "x" +
                                  std::to_string(test.param.features);
                         });

TEST(SharedLaunches, OfUnlikeMembersGiveEachWhatItGetsAlone) {
  // More members than one launch takes, each with balls and batches of its own. The steps are
  // enough to become a graph. Two members have vectors, and one has no curve.
  constexpr Index members = 7, steps = 12;
  Grown grown(150, 3, true);
  const cuda::DeviceRefiner on_device(0, 1, grown.rows.knot_positions, {});
  const auto on_host = reference::make_backend()->refiner(grown.rows.knot_positions);
  const auto learned = [&](const refine::Refiner& refiner) {
    std::vector<refine::Trainer> trainers;
    std::vector<refine::Request> batch;
    for (Index k = 0; k < members; ++k) {
      refine::Transform transform = grown.balls.transform;
      if (k % 4 != 2) transform = {transform.curves};
      transform.curves.resize(k == 6 ? 0 : 1 + k % 3);
      trainers.push_back(
          grown.trainer(grow_on(grown.rows, refine::all_rows(30 + 20 * k), transform,
                                refine::Settings().fine, *grown.on_cpu, grown.monitor),
                        refiner));
      batch.push_back(trainers.back().steps_of({2, steps, 8 + k % 2 * 16}, 0, steps));
    }
    refiner.run(Task::train, batch, grown.monitor);
    std::vector<Member> all;
    for (const refine::Trainer& trainer : trainers) all.push_back(trainer.member(trainer.grown_on));
    return all;
  };
  EXPECT_TRUE(learned(on_device) == learned(*on_host));
}

TEST(ALargeLaunch, TakesAStepAsTheCpuDoes) {
  // Enough balls for the widest blocks, several rounds of a long sum, and over 32 segments. The
  // larger the card, the more it takes to fill it, and only then does a thread own a whole segment.
  const Index filling_tiles = Index{cuda::Device(0).multiprocessors()} * cuda::filling_warps,
              batch = std::min(refine::max_batch, 200 * ceil_div(filling_tiles, 200)),
              segments = larger<Index>(35, ceil_div(filling_tiles, batch / cuda::warp_size));
  Grown grown(segments * 75, 2);
  refine::TrainingData& rows = grown.rows;
  rows.model.variant.min_ball_size = 1;
  const refine::GrownBalls balls = grow_on(rows, grown.balls.row_ids, grown.balls.transform,
                                           refine::Settings().fine, *grown.on_cpu, grown.monitor);
  ASSERT_GT(balls.model.ball_count(), segments * refine::segment_balls);
  const auto learned = [&](const refine::Refiner& refiner) {
    refine::Trainer trainer = grown.trainer(balls, refiner);
    refiner.run(Task::train, std::vector{trainer.steps_of({2, 2, batch}, 0, 2)}, grown.monitor);
    const std::vector rows_to_cost{trainer.costs_of(refine::all_rows(50))};
    return std::pair(refiner.run(Task::costs, rows_to_cost, grown.monitor).front().values,
                     trainer.member(trainer.grown_on));
  };
  EXPECT_TRUE(learned(cuda::DeviceRefiner(0, 1, rows.knot_positions, {})) ==
              learned(*grown.on_cpu));
}

TEST(AFitOfEveryRung, IsTheCpus) {
  const Model found = FitOfEveryRung(*cuda::make_backend(0, 2), 2).model;
  EXPECT_EQ(found.refinement->recipe.grain, "finest");
  EXPECT_TRUE(found == FitOfEveryRung(*cpu::make_backend(1), 1).model);
}

TEST(VectorsOfSomeKnots, PredictAsOnTheCpu) {
  // With so many knots, only every second or fourth has a vector.
  Grown grown(as_coded(blobs(6000, 2, 2, 1)));
  const refine::GrownBalls balls = grow_on(grown.rows, refine::all_rows(40),
                                           with_knot_vectors(grown.rows, grown.balls.transform),
                                           refine::Settings().broad, *grown.on_cpu, grown.monitor);
  ASSERT_LT(balls.transform.vectors.rows(), std::ssize(grown.rows.knots[0].values));
  Model model = grown.rows.model;
  model.refinement->curves = grown.rows.knots;
  model.trees = balls.model.trees;
  model.refinement->members = {grown.trainer(balls, *grown.on_cpu).member(balls.transform)};
  const Matrix rows =
      input_rows(model, CodedRows(take_rows(grown.data.rows, refine::all_rows(50))));
  const auto costs = [&](const Backend& backend) {
    return backend.ensemble_predictor(model, 1)->class_costs(rows, grown.monitor);
  };
  EXPECT_TRUE(costs_agree(costs(*cuda::make_backend(0, 1)), costs(*cpu::make_backend(1))));
}

TEST(AFitWithValidationRows, IsTheCpus) {
  // They lie past the training rows in the device's table, and outnumber them.
  const Data data = blobs(9, 1, 2, 1), eval = blobs(20, 1, 2, 2);
  const auto fit = [&](const char* device) {
    return Classifier({.device = device, .refine = true})
        .fit(data.features, data.labels, eval.features, eval.labels)
        .to_json();
  };
  EXPECT_TRUE(fit("cuda") == fit("cpu"));
}

TEST(Versions, GrowTogetherAsEachDoesAlone) {
  // Versions end inside a leaf and a square. The last repeats the first, so that each of its rows
  // lies on one of another version. Only two fit under the lower limit.
  Grown grown(150, cuda::most_box_features + 1);
  std::vector<refine::Transform> versions = starting_transforms(grown.rows, grown.balls.row_ids, 1);
  versions.resize(2);
  versions.push_back(versions.front());
  const auto grow = [&](const refine::Refiner& refiner) {
    return grow_on_each(grown.rows, grown.balls.row_ids, versions, refine::Settings().coarse,
                        refiner, grown.monitor);
  };
  const std::vector<refine::GrownBalls> expected = grow(*grown.on_cpu);
  for (const Index values :
       {cuda::Limits().values, 2 * std::ssize(grown.rows.knot_positions.values)}) {
    const std::vector<refine::GrownBalls> found = grow(cuda::DeviceRefiner(
        0, 1, grown.rows.knot_positions, {.values = values, .arrays_apart = true}));
    for (std::size_t i = 0; i < versions.size(); ++i) {
      EXPECT_TRUE(found[i].model == expected[i].model) << i;
      EXPECT_EQ(found[i].membership, expected[i].membership);
      EXPECT_EQ(found[i].grown.gaps2, expected[i].grown.gaps2);
    }
  }
}

TEST(RepeatedLaunches, AllRunWhetherOrNotAnotherThreadBreaksTheirCapture) {
  constexpr Index times = 12;
  const cuda::Device device(0);
  cuda::DeviceMemory memory(device, 0);
  const std::vector<float> line(padded(1), 1);
  const FloatView one{device.upload(memory.take<float>(padded(1)), line), 1, 1, padded(1)},
      count{memory.take<float>(padded(1)), 1, 1, padded(1)};
  Monitor monitor;
  for (const bool breaks : {true, false}) {
    device.zero(count.data, padded(1));
    Index calls = 0;
    cuda::repeat_launches(device, monitor, times, [&] {
      if (++calls == 1 && breaks) std::thread(cudaDeviceSynchronize).join();
      cuda::multiply(device, assign(count, one * one, true));
    });
    EXPECT_EQ(device.download(count.data, 1)[0], times);
    EXPECT_EQ(calls, breaks ? 1 + times : 1);
  }
}

TEST(OrderedProduct, IsTheReferencesAroundTheEdgesOfATile) {
  FloatMatrix table(70, 80);
  Random random(1);
  for (float& value : table.values) value = static_cast<float>(random.fraction() - 0.5);
  const cuda::Device device(0);
  cuda::DeviceMemory memory(device, 0);
  const Index count = std::ssize(table.values);
  float* const in = device.upload(memory.take<float>(count), table.values);
  float* const out = memory.take<float>(count);
  for (const auto [rows, cols, depth] :
       {std::array<Index, 3>{1, 1, 1}, {64, 32, 16}, {65, 33, 17}, {63, 31, 47}}) {
    for (const bool adds : {false, true}) {
      // The left is read by rows in one case, and by columns in the other.
      Product product{{in, rows, depth, adds ? 1 : 80, adds ? 80 : 1},
                      {in + 80, depth, cols, 80},
                      {device.upload(out, table.values), rows, cols, 80},
                      adds};
      cuda::multiply(device, product);
      FloatMatrix found = table, expected = table;
      device.download(std::span(found.values), out);
      product.left.data = table[0];
      product.right.data = table[1];
      product.out.data = expected[0];
      reference::host_kernels().multiply(product);
      // Whole lines are padded, and what lands in the padding is of no account.
      for (Index i = 0; i < rows; ++i)
        std::copy(expected[i] + cols, expected[i] + padded(cols), found[i] + cols);
      EXPECT_EQ(found.values, expected.values) << rows << " x " << cols << " x " << depth;
    }
  }
}

}  // namespace
}  // namespace mdlgbc::testing
