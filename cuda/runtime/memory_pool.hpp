#pragma once

#include <map>
#include <mutex>

#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// Frees device memory from any thread, and never throws.
void free_on(int ordinal, void* allocation);

/// Keeps a refined fit's allocations for reuse. `cudaFree` waits for the whole device, and so would
/// hold up every member. Any number of threads may use the pool at once.
class MemoryPool {
 public:
  explicit MemoryPool(int ordinal) : ordinal_(ordinal) {}
  MemoryPool(const MemoryPool&) = delete;
  MemoryPool& operator=(const MemoryPool&) = delete;
  ~MemoryPool() { free_idle(); }

  /// At least so many bytes, which may hold anything.
  void* take(const Device& device, Index bytes);
  /// No kernel may still be using the allocation.
  void give_back(void* allocation);

 private:
  void free_idle();

  int ordinal_;
  std::mutex mutex_;
  std::multimap<Index, void*> idle_;
  std::map<void*, Index> sizes_;
};

}  // namespace mdlgbc::cuda
