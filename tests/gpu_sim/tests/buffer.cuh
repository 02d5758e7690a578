#pragma once

#include <cuda_runtime.h>

#include <vector>

#include "tests/gpu_sim/gpu_sim.hpp"

template <typename T>
class Buffer {
 public:
  explicit Buffer(std::size_t size) : size_(size) { cudaMalloc(&data_, size * sizeof(T)); }
  explicit Buffer(const std::vector<T>& values) : Buffer(values.size()) {
    cudaMemcpy(data_, values.data(), size_ * sizeof(T), cudaMemcpyHostToDevice);
  }
  Buffer(const Buffer&) = delete;
  ~Buffer() { cudaFree(data_); }

  T* get() const { return data_; }
  std::vector<T> read() const {
    std::vector<T> values(size_);
    cudaMemcpy(values.data(), data_, size_ * sizeof(T), cudaMemcpyDeviceToHost);
    return values;
  }

 private:
  T* data_ = nullptr;
  std::size_t size_;
};
