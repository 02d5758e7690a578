// What the CUDA back end owes to the other users of a workstation's GPUs.
#include <cuda_runtime_api.h>
#include <malloc.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <thread>

#include "core/refine/host_refiner.hpp"
#include "cuda/backend.hpp"
#include "cuda/refine/curving.hpp"
#include "cuda/runtime/memory.hpp"
#include "cuda/runtime/pool.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/gpu_sim/tests/fixture.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"
#include "tests/support/grown.hpp"

namespace mdlgbc::testing {
namespace {

using gpu_sim::counters;
using gpu_sim::settings;

class Manners : public gpu_sim::Fixture {
 protected:
  Data data = blobs(60, 2, 2, 1);
};

/// CUB counts the devices once in a process, so a test with more of them needs a new one.
void on_three_gpus(const std::function<bool()>& holds) {
  settings().devices = 3;
  EXPECT_EXIT(std::_Exit(holds() ? 0 : 1), ::testing::ExitedWithCode(0), "");
}

TEST_F(Manners, AJobOnOneGpuMakesNoContextOnAnother) {
  on_three_gpus([&] {
    Classifier classifier({"cuda:1"});
    classifier.fit(data.features, data.labels).class_costs(data.features);
    std::thread([&] { classifier = Classifier(); }).join();
    return counters().contexts == std::set{1} && gpu_sim::allocated_bytes() == 0;
  });
}

TEST_F(Manners, AThreadKeepsTheGpuThatItHadChosen) {
  on_three_gpus([&] {
    return std::ranges::all_of(std::array{0, 2}, [&](int chosen) {
      cudaSetDevice(chosen);
      Classifier({"cuda:1"}).fit(data.features, data.labels);
      int current = -1;
      cudaGetDevice(&current);
      return current == chosen;
    });
  });
}

TEST_F(Manners, NoCopyOutlivesItsBuffer) {
  mallopt(M_PERTURB, 0x5A);  // Freed memory is overwritten, so that a late copy reads nonsense.
  const Classifier found = Classifier({"cuda"}).fit(data.features, data.labels),
                   expected = Classifier({"cpu"}).fit(data.features, data.labels);
  EXPECT_TRUE(costs_agree(found.class_costs(data.features), expected.class_costs(data.features)));
  mallopt(M_PERTURB, 0);
  EXPECT_EQ(found.model(), expected.model());
}

TEST_F(Manners, ARefinedFitAndItsPredictionsKeepTheirStreamsAndCopyThroughPinnedMemory) {
  settings().check_races = false;
  settings().model = "rtx4090";
  data = blobs(12, 2, 2, 1);
  Classifier classifier({.device = "cuda", .threads = 1, .refine = true});
  classifier.fit(data.features, data.labels).class_costs(data.features);
  EXPECT_LE(counters().streams, 4);
  EXPECT_EQ(counters().pageable_copies, 0);
  EXPECT_LT(counters().overheads.at("queries"), 1e-3);  // So none was for the GPU's properties.

  counters() = {};
  classifier.class_costs(data.features);
  EXPECT_EQ(counters().streams, 0);
  EXPECT_EQ(counters().bytes_to_device, 12 * 2 * sizeof(double));
  EXPECT_EQ(counters().bytes_to_host, 12 * 2 * sizeof(double));
}

TEST_F(Manners, ACopyMayBeLongerThanThePinnedMemory) {
  std::vector<int> values(700'001);
  std::iota(values.begin(), values.end(), 0);
  const cuda::Device device(0);
  cuda::DeviceMemory memory(device, 0);
  const Index count = std::ssize(values);
  EXPECT_TRUE(device.download(device.upload(memory.take<int>(count), values), count) == values);
}

TEST_F(Manners, TheMemoryEstimateIsAnUpperBound) {
  for (const Data& shape : {blobs(1, 1, 1, 1), blobs(600, 1, 2, 1), blobs(300, 2, 100, 1),
                            blobs(400, 20, 2, 1), blobs(160, 150, 2, 1), blobs(60, 700, 3, 1)}) {
    counters() = {};
    Classifier({"cuda"}).fit(shape.features, shape.labels);
    EXPECT_LE(counters().peak_bytes,
              cuda::expected_bytes(TrainingSet(shape.features, shape.labels)))
        << shape.features.rows() << " x " << shape.features.cols();
  }
}

TEST_F(Manners, CurvedRowsAreWrittenBeforeAnotherStreamGetsTheirMemory) {
  const Grown grown(64, 2);
  const FloatMatrix& table = grown.rows.knot_positions;
  const refine::CurvedRows rows = grown.balls.curved();
  const TrainingSet expected(levels_of(table, rows), classes_of(rows, grown.rows.labels, {}));
  const Index count = std::ssize(expected.points());
  cuda::Pool pool(0, true);
  const cuda::Device device(0, &pool), other(0, &pool);
  cuda::DeviceMemory memory(device, 1 << 16);
  const cuda::KnotPositions positions{
      device.upload(memory.take<float>(std::ssize(table.values)), table.values), table.rows,
      table.cols};
  auto* const points = memory.take<Coordinate>(count);
  cuda::Curving(device, positions, rows).round_to_grid(expected, points);
  cuda::DeviceMemory reused(other, 256);
  other.zero(reused.take<std::byte>(256), 256);
  other.synchronize();
  EXPECT_TRUE(std::ranges::equal(device.download(points, count), expected.points()));
}

TEST_F(Manners, WithoutTiesTheShortlistsLeaveNoDistanceToTheSlowSearch) {
  const Data wide = blobs(500, 20, 2, 1);
  Classifier({"cuda"}).fit(wide.features, wide.labels);
  EXPECT_GT(counters().kernels.at("shortlist_negatives").fp64, 0);
  EXPECT_EQ(counters().kernels.at("nearest_negatives").fp64, 0);
}

TEST_F(Manners, ALaunchOnWideRowsIsShortAndARequestToStopIsHeardAfterIt) {
  // As many rows and features as MNIST has. Only a sample of the blocks runs, so the values are
  // never right, and may as well all be one.
  settings().model = "a4000";
  settings().sample_blocks = 2;
  const double value = 0;
  std::vector<int> labels(60'000);
  for (std::size_t i = 0; i < labels.size(); ++i) labels[i] = static_cast<int>(i % 1000);
  Options options{"cuda"};
  options.progress = [](const Progress& progress) {
    std::this_thread::sleep_for(std::chrono::milliseconds(60));  // Until the next report is due.
    return progress.done == 0;
  };
  EXPECT_THROW(Classifier(options).fit({&value, std::ssize(labels), 784, 0, 0}, labels), Cancelled);
  EXPECT_EQ(counters().kernels.at("screen_pairs").launches, 1);
  EXPECT_GT(counters().total().longest_launch_seconds, 0.01);
  EXPECT_LT(counters().total().longest_launch_seconds, 0.25);
  EXPECT_EQ(gpu_sim::allocated_bytes(), 0);
}

}  // namespace
}  // namespace mdlgbc::testing
