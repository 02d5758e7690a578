// What the runtime shares with a real one: late copies, lasting errors, contexts and the driver.
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <thread>

#include "tests/gpu_sim/tests/buffer.cuh"
#include "tests/gpu_sim/tests/fixture.hpp"

namespace {

using gpu_sim::counters;
using gpu_sim::settings;

__global__ void increment(int* value) { ++*value; }

class Runtime : public gpu_sim::Fixture {};

TEST_F(Runtime, CopiesOnlyWhenThatStreamIsWaitedFor) {
  const Buffer<int> value(1);
  cudaStream_t stream;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  int sent = 1, received = 0;
  cudaMemcpyAsync(value.get(), &sent, 4, cudaMemcpyHostToDevice, stream);
  increment<<<1, 1, 0, stream>>>(value.get());
  cudaMemcpyAsync(&received, value.get(), 4, cudaMemcpyDeviceToHost, stream);
  sent = 10;
  cudaStreamSynchronize(nullptr);
  EXPECT_EQ(received, 0);
  cudaStreamSynchronize(stream);
  EXPECT_EQ(received, 11);
  cudaStreamDestroy(stream);
}

TEST_F(Runtime, LetsAnEventBeDestroyedBeforeItHasHappened) {
  const Buffer<int> value(1);
  cudaStream_t stream;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  const int sent = 1;
  cudaMemcpyAsync(value.get(), &sent, 4, cudaMemcpyHostToDevice, stream);
  cudaEvent_t destroyed, start, end;
  cudaEventCreate(&destroyed);
  cudaEventRecord(destroyed, stream);
  cudaEventDestroy(destroyed);
  // The first of these takes its memory, to which the late record must not write.
  cudaEventCreate(&start);
  cudaEventCreate(&end);
  cudaEventRecord(start, nullptr);
  cudaEventRecord(end, nullptr);
  cudaStreamDestroy(stream);
  float milliseconds = -1;
  cudaEventElapsedTime(&milliseconds, start, end);
  EXPECT_GE(milliseconds, 0);
  cudaEventDestroy(start);
  cudaEventDestroy(end);
}

TEST_F(Runtime, KeepsTheErrorOfADeadKernelOnItsDeviceAlone) {
  settings().devices = 2;
  settings().crash_launch = 1;
  increment<<<1, 1>>>(nullptr);
  EXPECT_EQ(cudaGetLastError(), cudaSuccess);
  EXPECT_EQ(cudaDeviceSynchronize(), cudaErrorIllegalAddress);
  for (int again = 0; again < 2; ++again) EXPECT_EQ(cudaGetLastError(), cudaErrorIllegalAddress);
  EXPECT_EQ(Buffer<int>(1).get(), nullptr);
  cudaSetDevice(1);
  EXPECT_NE(Buffer<int>(1).get(), nullptr);
}

TEST_F(Runtime, MakesAContextOnlyWhereADeviceIsSelectedOrUsed) {
  settings().devices = 3;
  settings().busy_devices = 4;
  cudaDeviceProp properties;
  EXPECT_EQ(cudaGetDeviceProperties(&properties, 2), cudaSuccess);
  EXPECT_EQ(cudaSetDevice(2), cudaErrorDevicesUnavailable);
  EXPECT_EQ(cudaSetDevice(1), cudaSuccess);
  EXPECT_EQ(counters().contexts, std::set{1});
  std::thread([] { cudaFree(nullptr); }).join();
  EXPECT_EQ(counters().contexts, (std::set{0, 1}));
}

TEST_F(Runtime, GivesEachDeviceMemoryOfItsOwn) {
  settings().devices = 2;
  settings().memory_bytes = 1000;
  settings().taken_bytes = 400;
  const Buffer<int> first(100);
  EXPECT_EQ(Buffer<int>(100).get(), nullptr);
  cudaSetDevice(1);
  std::size_t free = 0, total = 0;
  cudaMemGetInfo(&free, &total);
  EXPECT_EQ(free, 600);
  EXPECT_EQ(total, 1000);
  EXPECT_FAULT((increment<<<1, 1>>>(first.get())), "increment: .* another device's memory");
}

TEST_F(Runtime, NeedsADriverOfItsMajorVersionAndOneThatKnowsItsPtx) {
  settings().driver_version = CUDART_VERSION - 1000;
  int count = 0;
  EXPECT_EQ(cudaGetDeviceCount(&count), cudaErrorInsufficientDriver);
  settings().driver_version = -1;
  const Buffer<int> value(1);
  cudaGetLastError();
  settings().driver_ptx = 80;
  increment<<<1, 1>>>(value.get());
  EXPECT_EQ(cudaGetLastError(), cudaErrorUnsupportedPtxVersion);
  settings().driver_ptx = 999;
  increment<<<1, 1>>>(value.get());
  EXPECT_EQ(cudaGetLastError(), cudaSuccess);
  EXPECT_EQ(counters().compiled_modules, 1);
}

TEST_F(Runtime, WorksInAForkedChildOnlyIfTheParentHasNotUsedIt) {
  const auto in_child = [] {
    if (fork() == 0) _exit(cudaFree(nullptr));
    int status = 0;
    wait(&status);
    return WEXITSTATUS(status);
  };
  EXPECT_EQ(in_child(), cudaSuccess);
  cudaFree(nullptr);
  EXPECT_EQ(in_child(), cudaErrorInitializationError);
}

/// Captures a launch, does `intrude`, and captures another. Returns how the capture ended.
template <typename Intrude>
cudaError_t capture_around(cudaStreamCaptureMode mode, const Intrude& intrude) {
  cudaStream_t stream;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  cudaStreamBeginCapture(stream, mode);
  increment<<<1, 1, 0, stream>>>(nullptr);
  intrude();
  cudaGetLastError();
  increment<<<1, 1, 0, stream>>>(nullptr);
  const cudaError_t launched = cudaGetLastError();
  cudaGraph_t graph = nullptr;
  const cudaError_t ended = cudaStreamEndCapture(stream, &graph);
  EXPECT_EQ(launched, ended);
  EXPECT_EQ(graph != nullptr, ended == cudaSuccess);
  cudaGraphDestroy(graph);
  EXPECT_EQ(cudaStreamSynchronize(stream), cudaSuccess);
  cudaStreamDestroy(stream);
  return ended;
}

TEST_F(Runtime, InvalidatesACaptureInAnyModeWhenAnotherThreadWaitsForTheDevice) {
  const auto wait_elsewhere = [] {
    std::thread([] {
      EXPECT_EQ(cudaDeviceSynchronize(), cudaErrorStreamCaptureUnsupported);
    }).join();
  };
  for (const auto mode : {cudaStreamCaptureModeGlobal, cudaStreamCaptureModeThreadLocal,
                          cudaStreamCaptureModeRelaxed})
    EXPECT_EQ(capture_around(mode, wait_elsewhere), cudaErrorStreamCaptureInvalidated) << mode;
}

TEST_F(Runtime, InvalidatesACaptureByAnAllocationThatItsModeForbids) {
  const auto here = [] { const Buffer<int> value(1); };
  const auto elsewhere = [&] { std::thread(here).join(); };
  constexpr cudaError_t broken = cudaErrorStreamCaptureInvalidated;
  EXPECT_EQ(capture_around(cudaStreamCaptureModeGlobal, elsewhere), broken);
  EXPECT_EQ(capture_around(cudaStreamCaptureModeThreadLocal, elsewhere), cudaSuccess);
  EXPECT_EQ(capture_around(cudaStreamCaptureModeThreadLocal, here), broken);
  EXPECT_EQ(capture_around(cudaStreamCaptureModeRelaxed, here), cudaSuccess);
}

TEST_F(Runtime, CountsTheTimeBetweenCallsAsTheHosts) {
  cudaFree(nullptr);
  EXPECT_EQ(counters().host_seconds, 0);
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  cudaFree(nullptr);
  EXPECT_GE(counters().host_seconds, 0.02);
}

}  // namespace
