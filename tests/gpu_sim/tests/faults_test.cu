// Planted faults, and the simulator's settings and counters.
#include <gtest/gtest.h>

#undef NDEBUG
#include <cassert>
#include <cmath>

#include "tests/gpu_sim/tests/buffer.cuh"
#include "tests/gpu_sim/tests/fixture.hpp"

namespace {

__global__ void write_at(int* out, int index) { out[index] = 1; }

__global__ void write_shared_at(int* out, int index) {
  __shared__ volatile int first[8], second[8];
  extern __shared__ volatile int dynamic[];
  second[0] = 0;
  first[index & 15] = 1;
  dynamic[index >> 4] = 1;
  *out = first[0] + second[0];
}

__global__ void write_local_at(int* out, int index) {
  volatile int local[8];
  local[index] = 1;
  *out = local[0];
}

__global__ void skip_barrier(int* out) {
  if (threadIdx.x < 40) __syncthreads();
  out[threadIdx.x] = 1;
}

__global__ void wait_at_two_barriers() {
  if (threadIdx.x < 32) {
    asm volatile("bar.sync 1;");
  } else {
    asm volatile("bar.sync 2;");
  }
}

__global__ void shuffle_with_absent_lanes(int* out) {
  if (threadIdx.x < 16) out[threadIdx.x] = __shfl_sync(~0U, out[0], 20);
  __syncthreads();
}

__global__ void wait_for_a_later_block(volatile int* flag) {
  if (blockIdx.x == 1) *flag = 1;
  while (*flag != 1) {
  }
}

__global__ void use_an_unknown_instruction(unsigned* out) { *out = __dp4a(out[1], out[2], out[3]); }
__global__ void fail_an_assertion(int value) { assert(value == 1); }
__global__ void __launch_bounds__(64) bounded() {}

__global__ void read_fresh_shared(float* out) {
  __shared__ volatile float fresh[4];
  out[blockIdx.x] = fresh[1];
  fresh[1] = 0;
}

template <bool with_barrier>
__global__ void read_another_warp(int* out) {
  __shared__ volatile int value;
  if (threadIdx.x == 0) value = 7;
  if (with_barrier) __syncthreads();
  if (threadIdx.x == 32) *out = value;
}

__global__ void count_me(const double* in, float* out) {
  out[threadIdx.x] = __fmul_rn(__double2float_rn(__dadd_rn(in[threadIdx.x], 1)), 3);
}

class Simulator : public gpu_sim::Fixture {
 protected:
  Buffer<int> buffer{64};
  int* out = buffer.get();
};

TEST_F(Simulator, CatchesAccessesOutOfBounds) {
  write_at<<<1, 1>>>(out, 63);
  write_shared_at<<<1, 1, 8>>>(out, 16 + 7);
  write_local_at<<<1, 1>>>(out, 7);
  EXPECT_FAULT((write_at<<<1, 1>>>(out, 64)), "write_at: out-of-bounds .* offset 256");
  EXPECT_FAULT((write_at<<<1, 1>>>(out, -1)), "write_at: out-of-bounds");
  EXPECT_FAULT((write_shared_at<<<1, 1, 8>>>(out, 8)), "write_shared_at: out-of-bounds .* shared");
  EXPECT_FAULT((write_shared_at<<<1, 1, 8>>>(out, 32)), "write_shared_at: out-of-bounds .* shared");
  EXPECT_FAULT((write_local_at<<<1, 1>>>(out, 8)), "write_local_at: out-of-bounds .* local");
  EXPECT_FAULT(cudaMemset(out, 0, 257), "out-of-bounds");
}

TEST_F(Simulator, CatchesAMisalignedAccess) {
  EXPECT_FAULT((write_at<<<1, 1>>>(reinterpret_cast<int*>(reinterpret_cast<char*>(out) + 2), 0)),
               "write_at: misaligned");
}

TEST_F(Simulator, CatchesUseAfterFree) {
  int* freed = Buffer<int>(4).get();
  const Buffer<int> successor(4);
  EXPECT_FAULT((write_at<<<1, 1>>>(freed, 0)), "write_at: use after free");
  EXPECT_FAULT(cudaFree(freed), "double free");
}

TEST_F(Simulator, CatchesPointersUsedOnTheWrongSide) {
  int on_host = 0;
  EXPECT_FAULT(*static_cast<volatile int*>(out) = 1, "host code dereferenced a device pointer");
  EXPECT_FAULT((write_at<<<1, 1>>>(&on_host, 0)), "write_at: .* not device memory");
}

TEST_F(Simulator, CatchesBarriersThatCanNeverComplete) {
  EXPECT_FAULT((skip_barrier<<<1, 64>>>(out)), "skip_barrier: a barrier can never complete");
  EXPECT_FAULT((wait_at_two_barriers<<<1, 64>>>()), "two_barriers: a barrier can never complete");
  EXPECT_FAULT((shuffle_with_absent_lanes<<<1, 32>>>(out)),
               "absent_lanes: a warp barrier can never");
  EXPECT_FAULT((wait_for_a_later_block<<<2, 1>>>(out)), "later_block: .* never complete");
}

TEST_F(Simulator, CatchesLaunchesPastTheLimits) {
  EXPECT_FAULT((write_at<<<1, 1025>>>(out, 0)), "write_at: a block of 1025");
  EXPECT_FAULT((bounded<<<1, 65>>>()), "bounded: a block of 65");
  EXPECT_FAULT((write_at<<<dim3(1, 65536), 1>>>(out, 0)), "write_at: a grid of");
  EXPECT_FAULT((write_at<<<0, 1>>>(out, 0)), "write_at: a grid of 0");
  EXPECT_FAULT((write_at<<<1, 1, 49153>>>(out, 0)), "write_at: 49153 bytes of shared memory");
}

TEST_F(Simulator, NamesWhatItDoesNotKnow) {
  int value = 0;
  EXPECT_FAULT((use_an_unknown_instruction<<<1, 1>>>(reinterpret_cast<unsigned*>(out))),
               "unknown instruction 'dp4a.u32.u32'");
  EXPECT_FAULT(cudaDeviceGetAttribute(&value, cudaDevAttrPciBusId, 0), "unknown attribute");
  EXPECT_FAULT((fail_an_assertion<<<1, 1>>>(2)), "assertion 'value == 1' failed");
}

TEST_F(Simulator, PoisonsFreshMemory) {
  const Buffer<float> values(2);
  EXPECT_TRUE(std::isnan(values.read()[0]));
  cudaMemset(values.get(), 0, 8);
  read_fresh_shared<<<2, 1>>>(values.get());
  for (const float value : values.read()) EXPECT_TRUE(std::isnan(value));
}

TEST_F(Simulator, ShowsAMissingBarrierUnderTheOtherWarpOrder) {
  for (const bool reverse : {false, true}) {
    gpu_sim::settings().reverse_warps = reverse;
    read_another_warp<false><<<1, 64>>>(out);
    read_another_warp<true><<<1, 64>>>(out + 1);
    EXPECT_EQ(buffer.read()[0] == 7, !reverse);
    EXPECT_EQ(buffer.read()[1], 7);
  }
}

TEST_F(Simulator, FailsTheAllocationsAndLaunchesThatItIsToldTo) {
  gpu_sim::settings().memory_bytes = gpu_sim::allocated_bytes() + 100;
  EXPECT_EQ(Buffer<char>(101).get(), nullptr);
  EXPECT_EQ(cudaGetLastError(), cudaErrorMemoryAllocation);
  gpu_sim::settings().fail_allocation = gpu_sim::settings().fail_launch = 2;
  for (const bool fails : {false, true, false}) {
    EXPECT_EQ(Buffer<char>(100).get() == nullptr, fails);
    write_at<<<1, 1>>>(out, 0);
    EXPECT_EQ(cudaGetLastError(), fails ? cudaErrorLaunchFailure : cudaSuccess);
  }
}

TEST_F(Simulator, CountsWhatAKernelDoes) {
  gpu_sim::counters() = {};
  const std::int64_t before = gpu_sim::allocated_bytes();
  const Buffer<double> in(std::vector<double>(40, 1));
  const Buffer<float> result(40);
  count_me<<<3, 40>>>(in.get(), result.get());
  EXPECT_EQ(result.read()[39], 6);
  const gpu_sim::Counters& counters = gpu_sim::counters();
  const gpu_sim::KernelCounters& kernel = counters.kernels.at("count_me");
  EXPECT_EQ(counters.total().launches, 1);
  EXPECT_EQ(kernel.fp64, 2 * 120);
  EXPECT_EQ(kernel.fp32, 120);
  EXPECT_GE(kernel.integer, 2 * 120);
  EXPECT_EQ(kernel.global_bytes, 12 * 120);
  EXPECT_EQ(counters.synchronizations, 2);
  EXPECT_EQ(counters.bytes_to_device, 320);
  EXPECT_EQ(counters.bytes_to_host, 160);
  EXPECT_EQ(counters.peak_bytes, before + 480);
}

}  // namespace
