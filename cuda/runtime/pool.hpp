#pragma once

#include <map>
#include <mutex>

#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// Frees device memory from any thread, and never throws.
void free_on(int ordinal, void* allocation);

/// Keeps streams and allocations for the next job. Freeing either waits for the whole device, and
/// so would hold up every member of a refined fit. Any number of threads may use the pool at once.
class Pool {
 public:
  Pool(int ordinal, bool keeps_memory) : ordinal_(ordinal), keeps_memory_(keeps_memory) {}
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool();

  /// The GPU must be current.
  std::unique_ptr<Stream> take_stream();
  void give_back(std::unique_ptr<Stream> stream);

  /// If not, each job allocates just what it needs, and frees that when it ends.
  bool keeps_memory() const { return keeps_memory_; }
  /// At least so many bytes, which may hold anything.
  void* take(const Device& device, Index bytes);
  /// No kernel may still be using the allocation.
  void give_back(void* allocation);

 private:
  void free_idle();

  int ordinal_;
  bool keeps_memory_;
  bool is_short_ = false;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Stream>> streams_;
  std::multimap<Index, void*> idle_;
  std::map<void*, Index> sizes_;
};

}  // namespace mdlgbc::cuda
