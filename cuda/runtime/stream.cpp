#include "cuda/runtime/stream.hpp"

#include <cstring>

#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {
namespace {

/// A long copy goes in pieces, so that the host fills one while the GPU reads another.
constexpr std::size_t pinned_bytes = 1 << 20, piece_bytes = pinned_bytes / 2;

}  // namespace

Stream::Stream() {
  check(cudaStreamCreateWithFlags(&handle_, cudaStreamNonBlocking), "creating a stream");
}

Stream::~Stream() {
  if (taken_ > 0) forget(cudaStreamSynchronize(handle_));
  forget(cudaStreamDestroy(handle_));
  if (pinned_ != nullptr) forget(cudaFreeHost(pinned_));
}

void Stream::wait() {
  check(cudaStreamSynchronize(handle_), "running kernels");
  taken_ = 0;
}

std::byte* Stream::take_pinned(std::size_t bytes) {
  if (pinned_ == nullptr) check(cudaMallocHost(&pinned_, pinned_bytes), "pinning memory");
  if (taken_ + bytes > pinned_bytes) wait();
  return static_cast<std::byte*>(pinned_) + std::exchange(taken_, taken_ + bytes);
}

void Stream::upload(std::byte* to, const std::byte* from, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes; done += piece_bytes) {
    const std::size_t size = smaller(piece_bytes, bytes - done);
    const void* const piece = std::memcpy(take_pinned(size), from + done, size);
    check(cudaMemcpyAsync(to + done, piece, size, cudaMemcpyHostToDevice, handle_),
          "copying memory");
  }
}

void Stream::download(std::byte* to, const std::byte* from, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes; done += pinned_bytes) {
    const std::size_t size = smaller(pinned_bytes, bytes - done);
    std::byte* const piece = take_pinned(size);
    check(cudaMemcpyAsync(piece, from + done, size, cudaMemcpyDeviceToHost, handle_),
          "copying memory");
    wait();
    std::memcpy(to + done, piece, size);
  }
}

}  // namespace mdlgbc::cuda
