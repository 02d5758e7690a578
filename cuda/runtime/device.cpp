#include "cuda/runtime/device.hpp"

#include <cuda.h>
#include <fmt/core.h>

#include <exception>

#include "cuda/runtime/pool.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::cuda {
namespace {

/// Looks a driver function up through the runtime, so that nothing has to link the driver.
void* driver_function(const char* name) {
  void* function = nullptr;
#if CUDART_VERSION >= 12050
  check(cudaGetDriverEntryPointByVersion(name, &function, 12000, cudaEnableDefault), "starting");
#else
  check(cudaGetDriverEntryPoint(name, &function, cudaEnableDefault), "starting");
#endif
  if (function == nullptr) check(cudaErrorSymbolNotFound, "starting");
  return function;
}

}  // namespace

std::string in_units(Index bytes) {
  if (bytes < 100'000) return fmt::format("{} bytes", bytes);
  return fmt::format("{:.1f} MB", static_cast<double>(ceil_div(bytes, 100'000)) / 10);
}

void refuse_for_memory(Index needed, Index free) {
  throw DeviceError(fmt::format(
      "the GPU is out of memory: the job needs {}, and {} are free. Free some, or use the cpu "
      "device.",
      in_units(needed), in_units(free < 100'000 ? free : free - free % 100'000)));
}

void forget(cudaError_t status) {
  if (status != cudaSuccess) cudaGetLastError();
}

std::string explain(cudaError_t status) {
  switch (status) {
    case cudaErrorDevicesUnavailable:
      return "the GPU is busy: another process has it to itself";
    case cudaErrorInitializationError:
      return "CUDA cannot start, as in a process that was forked after using it";
    case cudaErrorUnsupportedPtxVersion:
      return "this build has no machine code for the GPU, and the driver is too old to compile "
             "it: build on this machine, or update the driver";
    case cudaErrorNoKernelImageForDevice:
      return "this build has no code for the GPU: build on this machine";
    default:
      return cudaGetErrorString(status);
  }
}

void check(cudaError_t status, std::string_view action) {
  if (status == cudaSuccess) return;
  forget(status);  // Or a later job would find the error still set.
  throw DeviceError(fmt::format("CUDA failed while {}: {}", action, explain(status)));
}

// Going back by `cudaSetDevice` would make a context on GPU 0 for a thread that never had one.
CurrentGpu::CurrentGpu(int ordinal) : restore_(driver_function("cuCtxSetCurrent")) {
  CUcontext earlier = nullptr;
  // It fails only before the driver has started, and then the thread has no context.
  reinterpret_cast<decltype(&cuCtxGetCurrent)>(driver_function("cuCtxGetCurrent"))(&earlier);
  earlier_context_ = earlier;
  check(cudaSetDevice(ordinal), "selecting the GPU");
}

CurrentGpu::~CurrentGpu() {
  reinterpret_cast<decltype(&cuCtxSetCurrent)>(restore_)(static_cast<CUcontext>(earlier_context_));
}

Device::Device(int ordinal, Pool* pool) : current_(ordinal), ordinal_(ordinal), pool_(pool) {
  check(cudaDeviceGetAttribute(&multiprocessors_, cudaDevAttrMultiProcessorCount, ordinal),
        "asking for the GPU's size");
  stream_ = pool != nullptr ? pool->take_stream() : std::make_unique<Stream>();
}

Device::~Device() {
  // A job that was cut short may have left work in the stream.
  if (pool_ != nullptr && std::uncaught_exceptions() == 0) pool_->give_back(std::move(stream_));
}

Index Device::free_bytes() const {
  std::size_t free = 0, total = 0;
  check(cudaMemGetInfo(&free, &total), "asking for the free memory");
  return static_cast<Index>(free);
}

void* Device::allocate(Index bytes) const {
  void* pointer = nullptr;
  const cudaError_t status = cudaMalloc(&pointer, bytes);
  if (status == cudaErrorMemoryAllocation) {
    forget(status);
    refuse_for_memory(bytes, free_bytes());
  }
  check(status, "allocating memory");
  return pointer;
}

void Device::fill_bytes(void* to, int byte, Index bytes) const {
  if (bytes > 0) check(cudaMemsetAsync(to, byte, bytes, stream()), "filling memory");
}

}  // namespace mdlgbc::cuda
