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

namespace mdlgbc::cuda {

/// An error's cause, in a user's words where CUDA's own would leave them guessing.
std::string explain(cudaError_t status);

/// Throws `DeviceError`, naming what was being done, unless the status is success.
void check(cudaError_t status, std::string_view action);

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

class MemoryPool;

/// Keeps a GPU current while it lives, and owns the stream that all work goes to.
class Device {
 public:
  /// With a `pool`, each `DeviceMemory` on this device takes its block from there and returns it.
  explicit Device(int ordinal, MemoryPool* pool = nullptr);
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  ~Device();

  int ordinal() const { return ordinal_; }
  int multiprocessors() const { return multiprocessors_; }
  MemoryPool* pool() const { return pool_; }
  cudaStream_t stream() const { return stream_; }
  void synchronize() const;
  Index free_bytes() const;
  void* allocate(Index bytes) const;

  template <typename T>
  T* zero(T* values, Index count) const {
    fill_bytes(values, 0, count * sizeof(T));
    return values;
  }
  void fill_bytes(void* to, int byte, Index bytes) const;

  // No copy outlives the host's buffer: it either waits for the stream, or owns the buffer.

  template <typename T>
  T* upload_and_wait(T* to, std::span<const T> values) const {
    copy(to, values.data(), values.size_bytes(), cudaMemcpyHostToDevice);
    synchronize();
    return to;
  }
  template <typename T>
  T* upload(T* to, std::vector<T> values) const {
    const auto kept = std::make_shared<const std::vector<T>>(std::move(values));
    in_flight_.push_back(kept);
    copy(to, kept->data(), kept->size() * sizeof(T), cudaMemcpyHostToDevice);
    return to;
  }
  template <typename T>
  T* upload(T* to, std::span<const T> values) const {
    return upload(to, std::vector(values.begin(), values.end()));
  }
  template <typename T>
  void download(std::span<T> to, const T* from) const {
    copy(to.data(), from, to.size_bytes(), cudaMemcpyDeviceToHost);
    synchronize();
  }
  template <typename T>
  std::vector<T> download(const T* from, Index count) const {
    std::vector<T> values(count);
    download(std::span(values), from);
    return values;
  }

 private:
  void copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) const;

  CurrentGpu current_;
  int ordinal_, multiprocessors_ = 0;
  MemoryPool* pool_;
  cudaStream_t stream_ = nullptr;
  mutable std::vector<std::shared_ptr<const void>> in_flight_;
};

/// Such as "1.5 MB".
std::string in_units(Index bytes);

}  // namespace mdlgbc::cuda
