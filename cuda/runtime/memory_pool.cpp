#include "cuda/runtime/memory_pool.hpp"

#include "mdlgbc/error.hpp"

namespace mdlgbc::cuda {

void free_on(int ordinal, void* allocation) {
  try {
    const CurrentGpu current(ordinal);
    cudaFree(allocation);
    cudaGetLastError();           // Whatever fails here has been reported by an earlier call.
  } catch (const DeviceError&) {  // NOLINT(bugprone-empty-catch): the memory went with the context.
  }
}

void* MemoryPool::take(const Device& device, Index bytes) {
  const std::lock_guard lock(mutex_);
  // A small job must not sit on a large one's memory.
  constexpr Index small = 1 << 20;
  if (const auto found = idle_.lower_bound(bytes);
      found != idle_.end() && found->first <= 4 * larger(bytes, small))
    return idle_.extract(found).mapped();
  // Where memory is short, none of it may lie idle. Otherwise a little more suits the next job too.
  Index size = bytes + bytes / 4;
  if (device.free_bytes() < 2 * size) {
    free_idle();
    size = bytes;
  }
  void* const allocation = device.allocate(size);
  sizes_[allocation] = size;
  return allocation;
}

void MemoryPool::give_back(void* allocation) {
  const std::lock_guard lock(mutex_);
  idle_.emplace(sizes_.at(allocation), allocation);
}

void MemoryPool::free_idle() {
  for (const auto& [size, allocation] : idle_) free_on(ordinal_, allocation);
  idle_.clear();
}

}  // namespace mdlgbc::cuda
