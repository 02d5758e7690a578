// The kernels of refinement's network against the reference's loops, to the bit.
#include <gtest/gtest.h>

#include <thread>

#include "core/refine/member_threads.hpp"
#include "cpu_reference/backend.hpp"
#include "cpu_reference/step.hpp"
#include "cuda/backend.hpp"
#include "cuda/refine/refiner.hpp"
#include "cuda/refine/spread.hpp"
#include "cuda/runtime/repeat.hpp"
#include "cuda/tuning.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/grown.hpp"

namespace mdlgbc::testing {
namespace {

using refine::State;

struct NetworkSize {
  Index rows, features;
  bool has_wide_map = false, has_vectors = false;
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
    found.emplace(*refiner, device.emplace(0), grown.start.shape, grown.start.initial);
  }

  Grown grown{GetParam().rows, GetParam().features,
              GetParam().has_wide_map ? refine::wide_style : refine::Style(),
              GetParam().has_vectors};
  Monitor& monitor = grown.monitor;
  std::optional<cuda::DeviceRefiner> refiner;
  std::optional<cuda::Device> device;
  std::optional<cuda::DeviceNetwork> found;
};

TEST_P(NetworkStage, AStepLeavesEveryTableAsTheReferenceDoes) {
  const refine::Schedule schedule = grown.schedule(2);
  found->train(schedule, monitor);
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
  const Index batch = std::ssize(schedule.samples) / 2, ball_stride = s.ball_stride();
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
  found->train(grown.schedule(1), monitor);
  refine::HostNetwork expected = grown.after_steps(reference::host_kernels(), 1);
  EXPECT_TRUE(grown.member(*found) == grown.member(expected));
  EXPECT_EQ(found->class_costs(grown.samples, monitor).values,
            expected.class_costs(grown.samples, monitor).values);
  EXPECT_EQ(found->sensitivities(grown.samples, monitor),
            expected.sensitivities(grown.samples, monitor));
  const refine::Schedule largest =
      refine::Sampler(grown.rows, grown.balls, 2).plan({2, 2, refine::max_batch}, 0);
  EXPECT_EQ(found->train(largest, monitor), expected.train(largest, monitor));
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
    return grow_on(grown.rows, members, transform, refine::coarse_grain, with, monitor);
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

// One ragged tile; several segments, tiles and micro-batches; fewer axes than features; more; and
// vectors.
INSTANTIATE_TEST_SUITE_P(Cuda, NetworkStage,
                         ::testing::Values(NetworkSize{7, 1}, NetworkSize{1100, 3},
                                           NetworkSize{90, 100}, NetworkSize{60, 4, true},
                                           NetworkSize{70, 2, false, true}),
                         [](const auto& test) {
                           return std::to_string(test.param.rows) + "x" +
                                  std::to_string(test.param.features);
                         });

TEST(SharedLaunches, OfUnlikeMembersGiveEachWhatItGetsAlone) {
  // More members than one launch takes, each with balls, a style, steps and batches of its own. One
  // goes on for long enough that its steps become a graph. Two have vectors, and one has no curve.
  constexpr Index members = 7;
  Grown grown(150, 3, {}, true);
  const cuda::DeviceRefiner on_device(0, 1, grown.rows.knot_positions, {});
  const auto on_host = reference::make_backend()->refiner(grown.rows.knot_positions);
  const auto learned = [&](const refine::Refiner& refiner) {
    std::vector<Member> all(members);
    refine::MemberThreads{2, refiner.batcher()}.for_each_member(
        "refining", members, 1, grown.monitor, [&](const refine::Job& job) {
          refine::Transform transform = grown.balls.transform;
          if (job.member % 4 != 2) transform = {transform.curves};
          transform.curves.resize(job.member == 6 ? 0 : 1 + job.member % 3);
          const refine::GrownBalls balls =
              grow_on(grown.rows, refine::all_rows(30 + 20 * job.member), transform,
                      refine::fine_grain, *grown.on_cpu, job.monitor);
          const std::array styles{refine::Style(), refine::long_style, refine::wide_style};
          refine::Trainer trainer(grown.rows, balls, refiner, job.member, styles[job.member / 3]);
          for (Index k = 0; k <= job.member % 2; ++k)
            trainer.descend({2, job.member == 1 ? 14 : 1 + job.member % 3, job.member % 2 * 24},
                            job.monitor);
          all[job.member] = trainer.member(2, job.monitor);
        });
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
                                           refine::fine_grain, *grown.on_cpu, grown.monitor);
  ASSERT_GT(balls.model.ball_count(), segments * refine::segment_balls);
  const auto learned = [&](const refine::Refiner& refiner) {
    refine::Trainer trainer(rows, balls, refiner, 1, refine::long_style);
    trainer.descend({2, 2, batch}, grown.monitor);
    return std::pair(trainer.validate(refine::all_rows(50), grown.monitor).costs.values,
                     trainer.member(2, grown.monitor));
  };
  EXPECT_TRUE(learned(cuda::DeviceRefiner(0, 1, rows.knot_positions, {})) ==
              learned(*grown.on_cpu));
}

TEST(ALongFit, IsTheCpus) {
  const LongFit found(*cuda::make_backend(0, 2), 2);
  EXPECT_TRUE(found.stages.contains("training"));
  EXPECT_TRUE(found.model == LongFit(*cpu::make_backend(1), 1).model);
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
  ASSERT_GT(versions.size(), 1);
  versions.resize(2);
  versions.push_back(versions.front());
  const auto grow = [&](const refine::Refiner& refiner) {
    return grow_on_each(grown.rows, grown.balls.row_ids, versions, refine::coarse_grain, refiner,
                        grown.monitor);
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
