#include "cuda/device.hpp"

#include <fmt/core.h>

#include "mdlgbc/error.hpp"

namespace mdlgbc::cuda {
namespace {

std::string in_units(Index bytes) {
  if (bytes < 100'000) return fmt::format("{} bytes", bytes);
  return fmt::format("{:.1f} MB", static_cast<double>(bytes) / 1e6);
}

/// For destructors. Whatever fails there has failed, and been reported, in an earlier call.
void forget(cudaError_t status) {
  if (status != cudaSuccess) cudaGetLastError();
}

}  // namespace

void check(cudaError_t status, std::string_view action) {
  if (status == cudaSuccess) return;
  forget(status);  // Or a later job would find the error still set.
  throw DeviceError(fmt::format("CUDA failed while {}: {}", action, cudaGetErrorString(status)));
}

Device::Device(int ordinal, Index expected_bytes) : expected_bytes_(expected_bytes) {
  check(cudaGetDevice(&earlier_ordinal_), "finding the current GPU");
  check(cudaSetDevice(ordinal), "selecting the GPU");
  const cudaError_t status = cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking);
  if (status != cudaSuccess) forget(cudaSetDevice(earlier_ordinal_));
  check(status, "creating a stream");
}

Device::~Device() {
  forget(cudaStreamDestroy(stream_));
  forget(cudaSetDevice(earlier_ordinal_));
}

void Device::synchronize() const { check(cudaStreamSynchronize(stream_), "running kernels"); }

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
    const std::string whole = expected_bytes_ > 0 ? fmt::format(" The whole job needs about {}.",
                                                                in_units(expected_bytes_))
                                                  : "";
    throw DeviceError(
        fmt::format("the GPU is out of memory: another {} were needed, with {} free.{} Free some, "
                    "or use the cpu device.",
                    in_units(bytes), in_units(free_bytes()), whole));
  }
  check(status, "allocating memory");
  return pointer;
}

void Device::copy(void* to, const void* from, Index bytes, cudaMemcpyKind kind) const {
  if (bytes > 0) check(cudaMemcpyAsync(to, from, bytes, kind, stream_), "copying memory");
}

void Device::fill_bytes(void* to, int byte, Index bytes) const {
  if (bytes > 0) check(cudaMemsetAsync(to, byte, bytes, stream_), "filling memory");
}

void release(void* pointer) noexcept {
  if (pointer != nullptr) forget(cudaFree(pointer));
}

}  // namespace mdlgbc::cuda
