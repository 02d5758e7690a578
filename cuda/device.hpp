// A GPU, its stream and its memory, as values that clean up after themselves.
#pragma once

#include <cuda_runtime_api.h>

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"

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

/// Keeps a GPU current while it lives, and owns the stream that all work goes to.
class Device {
 public:
  /// `expected_bytes` is what the whole job will take, for the message if memory runs out.
  explicit Device(int ordinal, Index expected_bytes = 0);
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  ~Device();

  int ordinal() const { return ordinal_; }
  cudaStream_t stream() const { return stream_; }
  void synchronize() const;
  Index free_bytes() const;
  void* allocate(Index bytes) const;
  /// One to or from the host waits for the stream, so that it cannot outlive the host's buffer.
  void copy(void* to, const void* from, Index bytes, cudaMemcpyKind kind) const;
  void fill_bytes(void* to, int byte, Index bytes) const;

 private:
  CurrentGpu current_;
  int ordinal_;
  Index expected_bytes_;
  cudaStream_t stream_ = nullptr;
};

void release(void* pointer, int ordinal) noexcept;

/// Such as "1.5 MB".
std::string in_units(Index bytes);

template <typename T>
class DeviceArray {
 public:
  DeviceArray() = default;
  DeviceArray(const Device& device, Index size) { resize(device, size); }
  DeviceArray(const Device& device, std::span<const T> values) { upload(device, values); }
  DeviceArray(const DeviceArray&) = delete;
  DeviceArray& operator=(const DeviceArray&) = delete;
  ~DeviceArray() { release(data_, ordinal_); }

  T* data() const { return data_; }
  Index size() const { return size_; }

  /// The contents are lost. An array that has grown once will grow again, so it takes extra room.
  T* resize(const Device& device, Index size) {
    if (size > capacity_) {
      const Index wanted = larger(size, capacity_ + capacity_ / 2);
      release(std::exchange(data_, nullptr), ordinal_);
      ordinal_ = device.ordinal();
      size_ = capacity_ = 0;
      data_ = static_cast<T*>(device.allocate(bytes(wanted)));
      capacity_ = wanted;
    }
    size_ = size;
    return data_;
  }
  T* zeros(const Device& device, Index size) {
    device.fill_bytes(resize(device, size), 0, bytes(size));
    return data_;
  }
  T* upload(const Device& device, std::span<const T> values) {
    device.copy(resize(device, std::ssize(values)), values.data(), bytes(std::ssize(values)),
                cudaMemcpyHostToDevice);
    return data_;
  }
  std::vector<T> download(const Device& device) const {
    std::vector<T> values(size_);
    device.copy(values.data(), data_, bytes(size_), cudaMemcpyDeviceToHost);
    return values;
  }

 private:
  static Index bytes(Index count) { return count * static_cast<Index>(sizeof(T)); }

  T* data_ = nullptr;
  Index size_ = 0, capacity_ = 0;
  int ordinal_ = 0;
};

}  // namespace mdlgbc::cuda
