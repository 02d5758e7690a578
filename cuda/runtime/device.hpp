// A GPU and its stream, as values that clean up after themselves.
#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/arithmetic.hpp"
#include "cuda/runtime/stream.hpp"

namespace mdlgbc::cuda {

/// An error's cause, in a user's words where CUDA's own would leave them guessing.
std::string explain(cudaError_t status);

/// Throws `DeviceError`, naming what was being done, unless the status is success.
void check(cudaError_t status, std::string_view action);

/// Clears an error without throwing, as a destructor must. An earlier call has reported its cause.
void forget(cudaError_t status);

/// Makes a GPU the thread's current one while it lives, and then gives the thread back the context
/// that it had, or none. It touches no other GPU.
class CurrentGpu {
 public:
  explicit CurrentGpu(int ordinal);
  CurrentGpu(const CurrentGpu&) = delete;
  CurrentGpu& operator=(const CurrentGpu&) = delete;
  ~CurrentGpu();

 private:
  void* earlier_context_ = nullptr;
  void* restore_ = nullptr;
};

class Pool;

/// Keeps a GPU current while it lives, and holds the stream that all work goes to.
class Device {
 public:
  /// With a `pool`, the stream comes from there and goes back, and so may each `DeviceMemory`.
  explicit Device(int ordinal, Pool* pool = nullptr);
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  ~Device();

  int ordinal() const { return ordinal_; }
  int multiprocessors() const { return multiprocessors_; }
  Pool* pool() const { return pool_; }
  cudaStream_t stream() const { return stream_->handle(); }
  void synchronize() const { stream_->wait(); }
  Index free_bytes() const;
  void* allocate(Index bytes) const;

  template <typename T>
  T* zero(T* values, Index count) const {
    fill_bytes(values, 0, count * sizeof(T));
    return values;
  }
  void fill_bytes(void* to, int byte, Index bytes) const;

  /// The host's values may be changed or freed as soon as this returns.
  template <typename T>
  T* upload(T* to, std::type_identity_t<std::span<const T>> values) const {
    stream_->upload(reinterpret_cast<std::byte*>(to), std::as_bytes(values).data(),
                    values.size_bytes());
    return to;
  }
  template <typename T>
  void download(std::span<T> to, const T* from) const {
    stream_->download(std::as_writable_bytes(to).data(), reinterpret_cast<const std::byte*>(from),
                      to.size_bytes());
  }
  template <typename T>
  std::vector<T> download(const T* from, Index count) const {
    std::vector<T> values(count);
    download(std::span(values), from);
    return values;
  }

 private:
  CurrentGpu current_;
  int ordinal_, multiprocessors_ = 0;
  Pool* pool_;
  std::unique_ptr<Stream> stream_;
};

/// Such as "1.5 MB", rounded up.
std::string in_units(Index bytes);

/// Throws the `DeviceError` for a job that needs more memory than is free.
[[noreturn]] void refuse_for_memory(Index needed, Index free);

}  // namespace mdlgbc::cuda
