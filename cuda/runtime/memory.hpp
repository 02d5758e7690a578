#pragma once

#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// The type that CUDA's 64-bit atomics take.
using Word = unsigned long long;

/// Device memory that arrays are cut from, and that frees them all at once. A job lays out its
/// arrays twice: on an arena that only counts, and then on one of that size.
class Arena {
 public:
  /// Only counts. Its arrays are null.
  Arena() = default;
  /// With 0 bytes, each array gets an allocation of its own. Arrays must be taken while `device`
  /// lives, but the arena may outlive it.
  Arena(const Device& device, Index bytes);
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  template <typename T>
  T* take(Index count) {
    return static_cast<T*>(take_bytes(count * static_cast<Index>(sizeof(T))));
  }
  Index used_bytes() const { return used_; }

  /// What `Layout(arena, arguments...)` takes.
  template <typename Layout, typename... Arguments>
  static Index bytes_for(const Arguments&... arguments) {
    Arena counter;
    [[maybe_unused]] const Layout layout(counter, arguments...);
    return counter.used_bytes();
  }

 private:
  void* take_bytes(Index bytes);
  void* allocate(Index bytes);

  const Device* device_ = nullptr;
  int ordinal_ = 0;
  MemoryPool* pool_ = nullptr;
  Index size_ = 0, used_ = 0;
  std::vector<void*> allocations_;
};

}  // namespace mdlgbc::cuda
