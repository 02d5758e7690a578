#pragma once

#include "core/base/bump_allocator.hpp"
#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// The type that CUDA's 64-bit atomics take.
using Word = unsigned long long;

/// A bump allocator that owns its block on a GPU, and frees all its arrays at once. A pool may then
/// hand the block to another stream, so its owner must first wait for all work that uses it.
class DeviceMemory final : public BumpAllocator {
 public:
  /// With 0 bytes, each array gets an allocation of its own. Arrays must be taken while `device`
  /// lives, but the memory may outlive it.
  DeviceMemory(const Device& device, Index bytes);
  DeviceMemory(const DeviceMemory&) = delete;
  DeviceMemory& operator=(const DeviceMemory&) = delete;
  ~DeviceMemory() override;

 private:
  void* place(Index offset, Index bytes) override;
  void* allocate(Index bytes);

  const Device* device_;
  int ordinal_;
  Pool* pool_;
  Index size_;
  std::vector<void*> allocations_;
};

}  // namespace mdlgbc::cuda
