#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>

namespace mdlgbc::cuda {

/// A stream, and the pinned memory that all its copies go through. CUDA may wait for the stream
/// before it copies from any other memory. The stream's GPU must be current in every call.
class Stream {
 public:
  Stream();
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream();

  cudaStream_t handle() const { return handle_; }
  void wait();
  /// Has read the host's bytes when it returns. It waits only when the pinned memory is full.
  void upload(std::byte* to, const std::byte* from, std::size_t bytes);
  /// Waits for the copy, and so for all earlier work.
  void download(std::byte* to, const std::byte* from, std::size_t bytes);

 private:
  /// Room for so many bytes, which stays taken until the next `wait`.
  std::byte* take_pinned(std::size_t bytes);

  cudaStream_t handle_ = nullptr;
  void* pinned_ = nullptr;
  std::size_t taken_ = 0;
};

}  // namespace mdlgbc::cuda
