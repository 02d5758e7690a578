// The checks that a setting turns on, each against a planted fault.
#include <algorithm>

#include "tests/gpu_sim/tests/buffer.cuh"
#include "tests/gpu_sim/tests/fixture.hpp"

namespace {

struct Padded {
  double value;
  int row;
};

__global__ void write_fields(Padded* out) {
  out->value = 1;
  out->row = 2;
}

__global__ void add_two_values(int* values) { values[0] += values[1]; }

/// Is right only if each block runs after the one before it.
__global__ void count_on_from_earlier_block(int* counts) {
  counts[blockIdx.x + 1] = counts[blockIdx.x] + 1;
}

__global__ void take_one_of_two_ways(volatile int* out, bool takes_long_way) {
  if (!takes_long_way) return;
#pragma unroll
  for (int i = 0; i < 100; ++i) *out = i;
}

class Checks : public gpu_sim::Fixture {};

TEST_F(Checks, CatchACopyOfPaddingThatNothingWrote) {
  gpu_sim::settings().check_unwritten = true;
  const Buffer<Padded> one(1);
  write_fields<<<1, 1>>>(one.get());
  EXPECT_FAULT(one.read(), "a copy reads the unwritten byte at offset 12 of an allocation of 16");
  cudaMemset(one.get(), 0, sizeof(Padded));
  write_fields<<<1, 1>>>(one.get());
  EXPECT_EQ(one.read()[0].row, 2);
}

TEST_F(Checks, CatchALoadOfWhatNothingWrote) {
  gpu_sim::settings().check_unwritten = true;
  const Buffer<int> half_written(2), whole(std::vector{1, 2});
  cudaMemset(half_written.get(), 0, sizeof(int));
  EXPECT_FAULT((add_two_values<<<1, 1>>>(half_written.get())),
               "add_two_values: the load .* reads the unwritten byte at offset 4");
  add_two_values<<<1, 1>>>(whole.get());
  EXPECT_EQ(whole.read()[0], 3);
}

TEST_F(Checks, CatchAKernelThatCountsOnTheOrderOfItsBlocks) {
  for (const bool reversed : {false, true}) {
    gpu_sim::settings().reverse_blocks = reversed;
    const Buffer counts(std::vector<int>(4));
    count_on_from_earlier_block<<<3, 1>>>(counts.get());
    EXPECT_EQ(counts.read().back(), reversed ? 1 : 3);
  }
}

TEST_F(Checks, CatchCodeThatNoLaunchReaches) {
  const auto coverage = [] {
    const std::vector<gpu_sim::Coverage> all = gpu_sim::coverage();
    return *std::ranges::find(all, "take_one_of_two_ways", &gpu_sim::Coverage::name);
  };
  EXPECT_EQ(coverage().reached, 0);
  const Buffer<int> out(1);
  take_one_of_two_ways<<<1, 1>>>(out.get(), false);
  EXPECT_GE(coverage().longest_unreached, 100);
  take_one_of_two_ways<<<1, 1>>>(out.get(), true);
  EXPECT_EQ(coverage().longest_unreached, 1);  // The decoder ends each kernel with a spare exit.
}

}  // namespace
