// Arithmetic, divergence and warp instructions against what the host or the manual gives.
#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <random>

#include "tests/gpu_sim/tests/buffer.cuh"

namespace {

struct Functions {
  double log, exp, root, quotient;
  float log32, exp32, root32, quotient32;
};

__host__ __device__ Functions functions_of(double x) {
  const auto y = static_cast<float>(x);
  return {log(x), exp(x / 30 - 20), sqrt(x), 3 / x, logf(y), expf(y / 32 - 20), sqrtf(y), 3 / y};
}

struct Wide {
  __uint128_t sum, difference, product, quotient, remainder, shifted;
  __int128_t signed_quotient, signed_shifted;
  bool operator==(const Wide&) const = default;
};

__host__ __device__ Wide wide_of(__uint128_t a) {
  const int shift = static_cast<int>(a % 127);
  const __uint128_t b = (a * 0x9E3779B97F4A7C15U >> shift) + 1;
  return {a + b,
          a - b,
          a * b,
          a / b,
          a % b,
          a << shift,
          static_cast<__int128_t>(a) / static_cast<__int128_t>(b),
          static_cast<__int128_t>(a) >> shift};
}

__global__ void apply(const double* in, Functions* out) {
  out[blockIdx.x * 100 + threadIdx.x] = functions_of(in[blockIdx.x * 100 + threadIdx.x]);
}
__global__ void apply(const __uint128_t* in, Wide* out) {
  out[threadIdx.x] = wide_of(in[threadIdx.x]);
}

template <typename T>
T units_apart(T a, T b) {
  return std::abs(a - b) / (std::nextafter(std::abs(b), T(INFINITY)) - std::abs(b));
}

TEST(Arithmetic, FunctionsAreWithinTheDocumentedError) {
  std::mt19937 random(1);
  std::vector<double> in(2000);
  for (double& x : in) x = std::exp(std::uniform_real_distribution(-20.0, 8.0)(random));
  const Buffer<Functions> out(in.size());
  apply<<<20, 100>>>(Buffer(in).get(), out.get());
  const std::vector<Functions> results = out.read();
  for (std::size_t i = 0; i < in.size(); ++i) {
    const Functions found = results[i], expected = functions_of(in[i]);
    ASSERT_LE(units_apart(found.log, expected.log), 1);
    ASSERT_LE(units_apart(found.exp, expected.exp), 1);
    ASSERT_LE(units_apart(found.log32, expected.log32), 1);
    ASSERT_LE(units_apart(found.exp32, expected.exp32), 2);
    ASSERT_EQ(found.root, expected.root);
    ASSERT_EQ(found.quotient, expected.quotient);
    ASSERT_EQ(found.root32, expected.root32);
    ASSERT_EQ(found.quotient32, expected.quotient32);
  }
}

TEST(Arithmetic, WideIntegersAreTheHosts) {
  std::mt19937_64 random(1);
  std::vector<__uint128_t> in(500);
  std::vector<Wide> expected;
  for (__uint128_t& x : in) expected.push_back(wide_of(x = __uint128_t{random()} << 64 | random()));
  const Buffer<Wide> out(in.size());
  apply<<<1, 500>>>(Buffer(in).get(), out.get());
  EXPECT_TRUE(out.read() == expected);
}

__global__ void round_each_way(double one, double tiny, double* out) {
  const double results[] = {__dadd_rn(one, tiny),
                            __dadd_ru(one, tiny),
                            __dadd_rd(-one, -tiny),
                            __dadd_rz(one, -tiny),
                            __double2float_ru(one + 0x1p-40),
                            static_cast<double>(__double2int_rn(one * 2.5)),
                            static_cast<double>(__double2int_rd(one * -2.5)),
                            static_cast<double>(__double2int_rz(one * 1e300)),
                            __saturatef(static_cast<float>(one * 3)),
                            fma(one + 0x1p-30, one - 0x1p-30, -one)};
  for (const double result : results) *out++ = result;
}

TEST(Arithmetic, EachRoundingModeIsHonoured) {
  const Buffer<double> out(10);
  round_each_way<<<1, 1>>>(1, 1e-30, out.get());
  EXPECT_EQ(out.read(), (std::vector<double>{1, 1 + 0x1p-52, -1 - 0x1p-52, 1 - 0x1p-53, 1 + 0x1p-23,
                                             2, -3, 2147483647, 1, -0x1p-60}));
}

__host__ __device__ __noinline__ int collatz_steps(int n) {
  int steps = 0;
  for (; n > 1; ++steps) n = n % 2 == 0 ? n / 2 : 3 * n + 1;
  return steps;
}

struct LaneView {
  int neighbor, below, in_halves, odd_in_block;
  unsigned ballot, alike;
};

__global__ void diverge_and_meet(LaneView* out) {
  const int thread = threadIdx.x + blockDim.x * threadIdx.y, lane = thread % 32;
  if (thread >= 64) return;
  const int steps = collatz_steps(thread + 1);
  LaneView& view = out[thread];
  view.neighbor = __shfl_xor_sync(~0U, steps, 1);
  view.below = __shfl_up_sync(~0U, thread, 3, 8);
  view.in_halves =
      lane < 16 ? __shfl_sync(0xFFFFU, thread, 2) : __shfl_down_sync(0xFFFF0000U, thread, 1);
  view.ballot = __ballot_sync(~0U, lane % 4 == 0);
  view.alike = __match_any_sync(~0U, lane / 8);
  view.odd_in_block = __syncthreads_count(thread % 2);
}

TEST(Warps, DivergedLanesMeetAtShufflesVotesAndBarriers) {
  const Buffer<LaneView> out(64);
  diverge_and_meet<<<1, dim3(10, 7)>>>(out.get());
  const std::vector<LaneView> views = out.read();
  for (int thread = 0; thread < 64; ++thread) {
    const int lane = thread % 32;
    EXPECT_EQ(views[thread].neighbor, collatz_steps((thread ^ 1) + 1));
    EXPECT_EQ(views[thread].below, lane % 8 < 3 ? thread : thread - 3);
    EXPECT_EQ(views[thread].in_halves, lane < 16    ? thread - lane + 2
                                       : lane == 31 ? thread
                                                    : thread + 1);
    EXPECT_EQ(views[thread].ballot, 0x11111111U);
    EXPECT_EQ(views[thread].alike, 0xFFU << (lane / 8 * 8));
    EXPECT_EQ(views[thread].odd_in_block, 32);
  }
}

__constant__ int addend = 1;
__device__ int lock = 0;

__global__ void contend(int* out) {
  atomicAdd(out, addend);
  atomicMax(out + 1, static_cast<int>(threadIdx.x));
  while (atomicCAS(&lock, 0, 1) != 0) {
  }
  *static_cast<volatile int*>(out + 2) = *static_cast<volatile int*>(out + 2) + 1;
  atomicExch(&lock, 0);
}

TEST(Warps, AtomicsAndASpinLockCountEveryThread) {
  const int two = 2;
  cudaMemcpyToSymbol(addend, &two, sizeof two);
  const Buffer out(std::vector{0, 0, 0});
  contend<<<2, 40>>>(out.get());
  EXPECT_EQ(out.read(), (std::vector{160, 39, 80}));
}

}  // namespace
