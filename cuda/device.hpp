// A GPU, its stream and its memory, as values that clean up after themselves.
#pragma once

#include <cuda_runtime_api.h>

#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"

namespace mdlgbc::cuda {

/// Throws `DeviceError`, naming what was being done, unless the status is success.
void check(cudaError_t status, std::string_view action);

/// Makes a GPU the thread's current one while it lives, and owns the stream that all work goes to.
class Device {
 public:
  /// `expected_bytes` is what the whole job will take, for the message if memory runs out.
  explicit Device(int ordinal, Index expected_bytes = 0);
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  ~Device();

  cudaStream_t stream() const { return stream_; }
  void synchronize() const;
  Index free_bytes() const;
  void* allocate(Index bytes) const;
  void copy(void* to, const void* from, Index bytes, cudaMemcpyKind kind) const;
  void fill_bytes(void* to, int byte, Index bytes) const;

 private:
  int earlier_ordinal_ = 0;
  Index expected_bytes_;
  cudaStream_t stream_ = nullptr;
};

void release(void* pointer) noexcept;

template <typename T>
class DeviceArray {
 public:
  DeviceArray() = default;
  DeviceArray(const Device& device, Index size) { resize(device, size); }
  DeviceArray(const Device& device, std::span<const T> values) { upload(device, values); }
  DeviceArray(const DeviceArray&) = delete;
  DeviceArray& operator=(const DeviceArray&) = delete;
  ~DeviceArray() { release(data_); }

  T* data() const { return data_; }
  Index size() const { return size_; }

  /// The contents are lost. An array that has grown once will grow again, so it takes extra room.
  T* resize(const Device& device, Index size) {
    if (size > capacity_) {
      const Index wanted = larger(size, capacity_ + capacity_ / 2);
      release(std::exchange(data_, nullptr));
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
  /// The values may be dropped on return: the runtime stages pageable memory before it does.
  T* upload(const Device& device, std::span<const T> values) {
    device.copy(resize(device, std::ssize(values)), values.data(), bytes(std::ssize(values)),
                cudaMemcpyHostToDevice);
    return data_;
  }
  /// Waits for the stream.
  std::vector<T> download(const Device& device) const {
    std::vector<T> values(size_);
    device.copy(values.data(), data_, bytes(size_), cudaMemcpyDeviceToHost);
    device.synchronize();
    return values;
  }

 private:
  static Index bytes(Index count) { return count * static_cast<Index>(sizeof(T)); }

  T* data_ = nullptr;
  Index size_ = 0, capacity_ = 0;
};

}  // namespace mdlgbc::cuda
