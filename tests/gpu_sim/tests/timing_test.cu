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

__global__ void mix_integers(unsigned* out, unsigned mask) {
  unsigned values[chains];
  for (int i = 0; i < chains; ++i) values[i] = threadIdx.x + i;
#pragma unroll 16
  for (int step = 0; step < chain_steps; ++step) {
    for (unsigned& value : values) value = value * mask + mask;
  }
  for (const unsigned value : values) out[threadIdx.x] += value;
}

/// A product's inner loop, with nothing to load.
__global__ void multiply_registers(float* out) {
  float left[chains], right[chains], sums[chains * chains] = {};
  for (int i = 0; i < chains; ++i) left[i] = out[i], right[i] = out[chains + i];
#pragma unroll 4
  for (int step = 0; step < chain_steps; ++step) {
    for (int i = 0; i < chains * chains; ++i)
      sums[i] = fmaf(left[i / chains], right[i % chains], sums[i]);
  }
  for (const float sum : sums) out[2 * chains + threadIdx.x] += sum;
}

struct Links {
  unsigned next[64];
};

__global__ void chase_parameters(const __grid_constant__ Links links, int steps, unsigned* out) {
  unsigned at = 0;
  for (int step = 0; step < steps; ++step) at = links.next[at];
  *out = at;
}

template <int unrolled>
__global__ void repeat_a_step(float* out, float factor) {
  float sum = factor;
#pragma unroll unrolled
  for (int step = 0; step < 2048; ++step) sum = fmaf(sum, factor, factor);
  *out = sum;
}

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
                         testing::Values(DataSheet{"h100", 1.98e9, 3350e9, 66.9e12, 33.5e12},
                                         DataSheet{"rtx4090", 2.52e9, 1008e9, 82.6e12, 1.29e12},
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
  // With no conflict at all, the addresses take longer than the loads.
  EXPECT_NEAR(seconds(32) / seconds(2), 16, 1);
  EXPECT_EQ(seconds(0), seconds(1));
}

TEST_F(TimeModel, TakesIntegersAtHalfTheRateOfFloats) {
  settings().sample_blocks = 2;
  const Buffer<unsigned> integers(256);
  const Buffer<float> floats(256);
  const auto [seconds, limit] = modelled([&] { mix_integers<<<10000, 256>>>(integers.get(), 3); });
  EXPECT_EQ(limit, "INT32");
  EXPECT_NEAR(
      seconds / modelled([&] { multiply_and_add<<<10000, 256>>>(floats.get(), 1.0F); }).first, 2,
      0.1);
}

TEST_F(TimeModel, LetsNoProductPassCublas) {
  constexpr double cublas_gflops = 23'250;  // In the worklog below.
  settings().sample_blocks = 1;
  const Buffer<float> out(1024);
  const double seconds = modelled([&] { multiply_registers<<<10000, 256>>>(out.get()); }).first,
               gflops = 2e-9 * 10000 * 256 * chains * chains * chain_steps / seconds;
  EXPECT_LE(gflops, cublas_gflops);
  EXPECT_GT(gflops, 0.95 * cublas_gflops);
}

TEST_F(TimeModel, LoadsAParameterWhosePlaceIsWorkedOut) {
  const Buffer<unsigned> out(1);
  const double seconds = modelled([&] { chase_parameters<<<1, 1>>>({}, 4000, out.get()); }).first;
  EXPECT_TRUE(is_within_twice("constant", seconds * 1.8e9 / 4000, 30));
}

TEST_F(TimeModel, ChargesForFetchingLongCode) {
  const Buffer<float> out(1);
  EXPECT_GT(modelled([&] { repeat_a_step<2048><<<1, 1>>>(out.get(), 1); }).first,
            2 * modelled([&] { repeat_a_step<32><<<1, 1>>>(out.get(), 1); }).first);
}

TEST_F(TimeModel, SamplesOnlyTheNamedKernelAndFromAllOverItsGrid) {
  settings().sample_blocks = 2;
  const Buffer from(std::vector<float>(4 * 8, 1));
  const auto copied = [&](const char* sampled) {
    settings().sample_kernel = sampled;
    const Buffer to(std::vector<float>(4 * 8));
    copy<<<8, 1>>>(reinterpret_cast<float4*>(from.get()), reinterpret_cast<float4*>(to.get()));
    std::vector<int> blocks;
    for (int block = 0; block < 8; ++block) {
      if (to.read()[4 * block] == 1) blocks.push_back(block);
    }
    return blocks;
  };
  EXPECT_EQ(copied("copy"), (std::vector{2, 6}));
  EXPECT_EQ(copied("chase").size(), 8);
}

TEST_F(TimeModel, RunsAGraphsKernelsOnlyWhenItIsLaunchedAndChargesLessForThem) {
  cudaStream_t stream = nullptr;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  cudaStreamBeginCapture(stream, cudaStreamCaptureModeThreadLocal);
  for (int k = 0; k < 4; ++k) do_nothing<<<1, 1, 0, stream>>>();
  cudaGraph_t graph = nullptr;
  cudaGraphExec_t ready = nullptr;
  cudaStreamEndCapture(stream, &graph);
  cudaGraphInstantiateWithFlags(&ready, graph, 0);
  EXPECT_EQ(counters().total().launches, 0);
  EXPECT_NEAR(counters().overheads["launches"], 116e-6, 1e-12);
  for (int k = 0; k < 3; ++k) cudaGraphLaunch(ready, stream);
  EXPECT_EQ(counters().total().launches, 12);
  EXPECT_NEAR(counters().overheads["launches"], 146e-6, 1e-12);
  cudaGraphExecDestroy(ready);
  cudaGraphDestroy(graph);
  cudaStreamDestroy(stream);
}

TEST_F(TimeModel, ChargesForStreamsAndQueries) {
  cudaStream_t stream = nullptr;
  cudaStreamCreate(&stream);
  cudaStreamDestroy(stream);
  cudaDeviceProp properties{};
  cudaGetDeviceProperties(&properties, 0);
  EXPECT_NEAR(counters().overheads["streams"], 40e-6, 1e-12);
  EXPECT_NEAR(counters().overheads["queries"], 1e-3, 1e-12);
}

TEST_F(TimeModel, ChargesForLaunchesWaitsAllocationsAndCopies) {
  {
    const Buffer values(std::vector<char>(1'000'000));
    do_nothing<<<1, 1>>>();
  }
  EXPECT_NEAR(counters().overheads["launches"], 4e-6, 1e-12);
  EXPECT_NEAR(counters().overheads["synchronizations"], 20e-6, 1e-12);
  EXPECT_NEAR(counters().overheads["allocations"], 200e-6, 1e-12);
  EXPECT_NEAR(counters().overheads["copies"], 114e-6, 1e-12);
  EXPECT_NEAR(counters().modelled_seconds(), 338e-6, 1e-6);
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
