// The time model against data sheets and published timings. Nothing here is timed.
#include <functional>
#include <numeric>

#include "tests/gpu_sim/tests/buffer.cuh"
#include "tests/gpu_sim/tests/fixture.hpp"
#include "tests/gpu_sim/tests/sgemm.cuh"

namespace {

using gpu_sim::counters;
using gpu_sim::settings;

__global__ void copy(const float4* from, float4* to) {
  const unsigned i = blockIdx.x * blockDim.x + threadIdx.x;
  to[i] = from[i];
}

constexpr int chains = 8, chain_steps = 512;

template <typename Real>
__global__ void multiply_and_add(Real* out, Real factor) {
  Real sums[chains];
  for (int i = 0; i < chains; ++i) sums[i] = factor + i;
#pragma unroll 16
  for (int step = 0; step < chain_steps; ++step) {
    for (Real& sum : sums) sum = fma(sum, factor, factor);
  }
  for (const Real sum : sums) out[threadIdx.x] += sum;
}

__global__ void chase(unsigned* next, int steps) {
  unsigned at = 0;
  for (int step = 0; step < steps; ++step) at = next[at];
  next[1] = at;
}

__global__ void chase_shared(unsigned* out, int steps, unsigned lane_stride) {
  __shared__ volatile unsigned next[1024];
  unsigned at = threadIdx.x % 32 * lane_stride;
  if (threadIdx.x < 32) next[at] = at;
  __syncthreads();
  for (int step = 0; step < steps; ++step) at = next[at];
  out[threadIdx.x] = at;
}

__global__ void do_nothing() {}

/// The modelled time of the launches that `work` makes, and the limit that bound the first.
std::pair<double, std::string> modelled(const std::function<void()>& work) {
  counters() = {};
  work();
  return {counters().total().modelled_seconds, counters().total().limits.begin()->first};
}

testing::AssertionResult is_within_twice(const std::string& name, double found, double expected) {
  std::printf("%s: modelled %.4g, expected %.4g\n", name.c_str(), found, expected);
  return testing::AssertionResult(found > expected / 2 && found < expected * 2);
}

struct DataSheet {
  const char* name;
  double hertz, bytes_per_second, fp32_flops, fp64_flops;
};

class Limits : public gpu_sim::Fixture, public testing::WithParamInterface<DataSheet> {
 protected:
  Limits() { settings().model = GetParam().name; }

  template <typename Real>
  static void expect_peak(double flops, const std::string& limit) {
    settings().sample_blocks = 4;
    const Buffer<Real> out(256);
    const auto [seconds, found] =
        modelled([&] { multiply_and_add<<<10000, 256>>>(out.get(), Real(1)); });
    const double rate = 2.0 * 10000 * 256 * chains * chain_steps / seconds;
    EXPECT_TRUE(is_within_twice(limit, rate, flops));
    EXPECT_LT(rate, 1.01 * flops);
    EXPECT_EQ(found, limit);
  }
};

TEST_P(Limits, ACopyRunsAtTheMemorysBandwidth) {
  const Buffer<float4> from(1 << 20), to(1 << 20);
  const auto [seconds, limit] = modelled([&] { copy<<<1 << 12, 256>>>(from.get(), to.get()); });
  EXPECT_TRUE(is_within_twice("bandwidth", (32 << 20) / seconds, GetParam().bytes_per_second));
  EXPECT_EQ(limit, "memory");
}

TEST_P(Limits, FusedMultiplyAddsRunAtThePeakOfTheirWidth) {
  expect_peak<float>(GetParam().fp32_flops, "issue");
  expect_peak<double>(GetParam().fp64_flops, "FP64");
}

TEST_P(Limits, AChainOfLoadsPaysEachLevelsLatency) {
  constexpr int steps = 4000;
  std::vector<unsigned> links(32 * (steps + 1));
  std::iota(links.begin(), links.end(), 32);
  const Buffer far(links), near(std::vector<unsigned>(32));
  const auto cycles = [&](const std::function<void()>& work) {
    return modelled(work).first * GetParam().hertz / steps;
  };
  EXPECT_TRUE(is_within_twice("memory", cycles([&] { chase<<<1, 1>>>(far.get(), steps); }), 541));
  EXPECT_TRUE(is_within_twice("L2", cycles([&] { chase<<<1, 1>>>(far.get(), steps); }), 273));
  EXPECT_TRUE(is_within_twice("L1", cycles([&] { chase<<<1, 1>>>(near.get(), steps); }), 43));
  EXPECT_TRUE(
      is_within_twice("shared", cycles([&] { chase_shared<<<1, 1>>>(near.get(), steps, 1); }), 30));
}

INSTANTIATE_TEST_SUITE_P(Cards, Limits,
                         testing::Values(DataSheet{"rtx4090", 2.52e9, 1008e9, 82.6e12, 1.29e12},
                                         DataSheet{"a4000", 1.56e9, 448e9, 19.2e12, 0.30e12},
                                         DataSheet{"a6000", 1.80e9, 768e9, 38.7e12, 0.605e12}),
                         [](const auto& test) { return test.param.name; });

class TimeModel : public gpu_sim::Fixture {
 protected:
  TimeModel() { settings().model = "a6000"; }
};

TEST_F(TimeModel, MakesLanesInOneBankTakeTurns) {
  settings().sample_blocks = 1;
  const Buffer<unsigned> out(1024);
  const auto seconds = [&](unsigned stride) {
    return modelled([&] { chase_shared<<<1000, 512>>>(out.get(), 1000, stride); }).first;
  };
  EXPECT_NEAR(seconds(32) / seconds(1), 32, 2);
  EXPECT_EQ(seconds(0), seconds(1));
}

TEST_F(TimeModel, ChargesForLaunchesWaitsAllocationsAndCopies) {
  {
    const Buffer values(std::vector<char>(1'000'000));
    do_nothing<<<1, 1>>>();
  }
  EXPECT_NEAR(counters().overheads["launches"], 4e-6, 1e-12);
  EXPECT_NEAR(counters().overheads["synchronizations"], 20e-6, 1e-12);
  EXPECT_NEAR(counters().overheads["allocations"], 200e-6, 1e-12);
  EXPECT_NEAR(counters().overheads["copies"], 104e-6, 1e-12);
  EXPECT_NEAR(counters().modelled_seconds(), 328e-6, 1e-6);
}

struct Product {
  void (*kernel)(int, const float*, const float*, float*);
  unsigned side, threads;
  /// S. Boehm's SGEMM worklog: an RTX A6000, on matrices of side 4092.
  double published_gflops;
};

const std::vector<Product> products{{multiply_directly<false>, 32, 1024, 309},
                                    {multiply_directly<true>, 32, 1024, 1987},
                                    {multiply_in_tiles<32, 32, 1, 1>, 32, 1024, 2980},
                                    {multiply_in_tiles<64, 8, 8, 1>, 64, 512, 8475},
                                    {multiply_in_tiles<128, 8, 8, 8>, 128, 256, 15972}};

void multiply(const Product& product, int n, const float* a, const float* b, float* c) {
  product.kernel<<<dim3(n / product.side, n / product.side), product.threads>>>(n, a, b, c);
}

TEST_F(TimeModel, IsHeldToKernelsThatDoMultiply) {
  constexpr int n = 128;
  std::vector<float> values(n * n), expected(n * n);
  for (int i = 0; i < n * n; ++i) values[i] = i % 7;
  for (int i = 0; i < n * n * n; ++i)
    expected[i / n] += values[i / n / n * n + i % n] * values[i % n * n + i / n % n];
  for (const Product& product : products) {
    const Buffer<float> in(values), out(n * n);
    multiply(product, n, in.get(), in.get(), out.get());
    EXPECT_EQ(out.read(), expected);
  }
}

TEST_F(TimeModel, KeepsThePublishedSpeedsAndOrderOfFiveMatrixProducts) {
  constexpr int n = 4096;
  settings().sample_blocks = 3;
  const Buffer<float> a(n * n), b(n * n), c(n * n);
  double previous = 0;
  for (const Product& product : products) {
    const auto [seconds, limit] =
        modelled([&] { multiply(product, n, a.get(), b.get(), c.get()); });
    const double gflops = 2e-9 * n * n * n / seconds;
    EXPECT_TRUE(is_within_twice(limit, gflops, product.published_gflops));
    EXPECT_GT(gflops, previous);
    previous = gflops;
  }
}

}  // namespace
