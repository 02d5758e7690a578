#pragma once

#include <map>
#include <mutex>

#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// Frees device memory from any thread, and never throws.
void free_on(int ordinal, void* allocation);

/// Allocations that the jobs of one refined fit hand on to later ones. Freeing each would hold up
/// every member, since it waits for the whole device. Any number of threads may use it at once.
class MemoryPool {
 public:
  explicit MemoryPool(int ordinal) : ordinal_(ordinal) {}
  MemoryPool(const MemoryPool&) = delete;
  MemoryPool& operator=(const MemoryPool&) = delete;
  ~MemoryPool() { free_idle(); }

  /// At least so many bytes, which may hold anything.
  void* take(const Device& device, Index bytes);
  /// The device must be done with it.
  void give_back(void* allocation);

 private:
  void free_idle();

  int ordinal_;
  std::mutex mutex_;
  std::multimap<Index, void*> idle_;
  std::map<void*, Index> sizes_;
};

}  // namespace mdlgbc::cuda
