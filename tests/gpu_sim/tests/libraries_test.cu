// CUB and Thrust against the standard library, at sizes that span several blocks.
#include <gtest/gtest.h>
#include <thrust/device_vector.h>
#include <thrust/reduce.h>
#include <thrust/sort.h>
#include <thrust/transform.h>

#include <algorithm>
#include <cub/cub.cuh>
#include <numeric>
#include <random>

#include "tests/gpu_sim/tests/buffer.cuh"

namespace {

constexpr int count = 30011;

struct IsOdd {
  __host__ __device__ bool operator()(int x) const { return x % 2 != 0; }
};

struct Square {
  __host__ __device__ int operator()(int x) const { return x * x; }
};

class Libraries : public testing::TestWithParam<bool> {
 protected:
  void SetUp() override {
    gpu_sim::settings().reverse_warps = GetParam();
    gpu_sim::settings().check_races = true;
    std::mt19937 random(1);
    for (int& x : values) x = static_cast<int>(random() % 2001) - 1000;
    std::iota(positions.begin(), positions.end(), 0);
  }
  void TearDown() override { gpu_sim::settings() = {}; }

  /// CUB's two calls: one for the size of its scratch memory, and one for the work.
  template <typename Call>
  static void run(const Call& call) {
    std::size_t bytes = 0;
    ASSERT_EQ(call(nullptr, bytes), cudaSuccess);
    ASSERT_EQ(call(Buffer<char>(bytes).get(), bytes), cudaSuccess);
  }

  void sort_positions(int begin, int end) {
    std::stable_sort(positions.begin() + begin, positions.begin() + end,
                     [&](int a, int b) { return values[a] < values[b]; });
  }

  std::vector<int> values = std::vector<int>(count), positions = values, expected = values;
  Buffer<int> out{count};
};

TEST_P(Libraries, RadixSortIsStableSort) {
  const Buffer keys(values), in(positions);
  const Buffer<int> sorted(count);
  run([&](void* scratch, std::size_t& bytes) {
    return cub::DeviceRadixSort::SortPairs(scratch, bytes, keys.get(), sorted.get(), in.get(),
                                           out.get(), count);
  });
  sort_positions(0, count);
  EXPECT_EQ(out.read(), positions);
}

TEST_P(Libraries, StableSegmentedSortIsStableSortOfEachSegment) {
  // Enough segments, of enough sizes, for each of CUB's three kernels.
  std::vector<int> offsets{0, 0, 9000, 9700};
  while (offsets.back() < count)
    offsets.push_back(std::min<int>(count, offsets.back() + offsets.size() * 7 % 60));
  const Buffer keys(std::vector<double>(values.begin(), values.end()));
  const Buffer in(positions), begins(offsets);
  const Buffer<double> sorted(count);
  run([&](void* scratch, std::size_t& bytes) {
    return cub::DeviceSegmentedSort::StableSortPairs(scratch, bytes, keys.get(), sorted.get(),
                                                     in.get(), out.get(), count, offsets.size() - 1,
                                                     begins.get(), begins.get() + 1);
  });
  for (std::size_t i = 1; i < offsets.size(); ++i) sort_positions(offsets[i - 1], offsets[i]);
  EXPECT_EQ(out.read(), positions);
}

TEST_P(Libraries, ScanIsExclusiveScan) {
  const Buffer in(values);
  run([&](void* scratch, std::size_t& bytes) {
    return cub::DeviceScan::ExclusiveSum(scratch, bytes, in.get(), out.get(), count);
  });
  std::exclusive_scan(values.begin(), values.end(), expected.begin(), 0);
  EXPECT_EQ(out.read(), expected);
}

TEST_P(Libraries, ScanByKeyRestartsAtEachKey) {
  for (int& key : positions) key = static_cast<int>(std::sqrt(key));
  const Buffer keys(positions), in(values);
  run([&](void* scratch, std::size_t& bytes) {
    return cub::DeviceScan::InclusiveSumByKey(scratch, bytes, keys.get(), in.get(), out.get(),
                                              count);
  });
  for (int i = 0; i < count; ++i)
    expected[i] = values[i] + (i > 0 && positions[i] == positions[i - 1] ? expected[i - 1] : 0);
  EXPECT_EQ(out.read(), expected);
}

TEST_P(Libraries, SegmentedReduceIsAccumulate) {
  const std::vector offsets{0, 1, 1, 500, 20000, count};
  const Buffer in(values), begins(offsets);
  run([&](void* scratch, std::size_t& bytes) {
    return cub::DeviceSegmentedReduce::Sum(scratch, bytes, in.get(), out.get(), 5, begins.get(),
                                           begins.get() + 1);
  });
  for (int i = 0; i < 5; ++i)
    EXPECT_EQ(out.read()[i],
              std::accumulate(values.begin() + offsets[i], values.begin() + offsets[i + 1], 0));
}

TEST_P(Libraries, SelectIsCopyIf) {
  const Buffer in(values);
  const Buffer<int> selected(1);
  run([&](void* scratch, std::size_t& bytes) {
    return cub::DeviceSelect::If(scratch, bytes, in.get(), out.get(), selected.get(), count,
                                 IsOdd());
  });
  expected.erase(std::copy_if(values.begin(), values.end(), expected.begin(), IsOdd()),
                 expected.end());
  std::vector<int> found = out.read();
  found.resize(selected.read()[0]);
  EXPECT_EQ(found, expected);
}

__global__ void sort_then_scan(const int* in, int* out) {
  int items[4];
  cub::LoadDirectBlocked(threadIdx.x, in + blockIdx.x * 512, items);
  cub::BlockRadixSort<int, 128, 4>().Sort(items);
  cub::BlockScan<int, 128>().InclusiveSum(items, items);
  cub::StoreDirectBlocked(threadIdx.x, out + blockIdx.x * 512, items);
}

TEST_P(Libraries, BlockRadixSortAndBlockScanAreSortAndPartialSum) {
  sort_then_scan<<<9, 128>>>(Buffer(values).get(), out.get());
  for (auto block = values.begin(); block < values.begin() + 9 * 512; block += 512) {
    std::sort(block, block + 512);
    std::partial_sum(block, block + 512, block);
  }
  EXPECT_TRUE(std::equal(values.begin(), values.begin() + 9 * 512, out.read().begin()));
}

TEST_P(Libraries, ThrustSortsTransformsAndReduces) {
  thrust::device_vector<int> on_device(values.begin(), values.end());
  EXPECT_EQ(thrust::reduce(on_device.begin(), on_device.end()),
            std::accumulate(values.begin(), values.end(), 0));
  thrust::sort(on_device.begin(), on_device.end());
  thrust::transform(on_device.begin(), on_device.end(), thrust::device_pointer_cast(out.get()),
                    Square());
  std::sort(values.begin(), values.end());
  std::transform(values.begin(), values.end(), expected.begin(), Square());
  EXPECT_EQ(out.read(), expected);
}

INSTANTIATE_TEST_SUITE_P(Warps, Libraries, testing::Bool(),
                         [](const auto& test) { return test.param ? "reversed" : "in_order"; });

}  // namespace
