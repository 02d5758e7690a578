// Laying many arrays out in one block of memory, on the host or on a GPU.
//
// A *layout* is a struct of pointers whose constructor takes its arrays from a `BumpAllocator`. It
// is constructed twice: once to count its bytes, and once on a block of that size.
#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// Hands out consecutive arrays of a block. Without a block it only counts, and hands out nulls.
class BumpAllocator {
 public:
  static constexpr Index alignment = 128;  ///< A GPU's cache line.

  explicit BumpAllocator(void* block = nullptr) : block_(static_cast<std::byte*>(block)) {}
  virtual ~BumpAllocator() = default;

  template <typename T>
  T* take(Index count) {
    const Index bytes = count * Index{sizeof(T)};
    return static_cast<T*>(place(std::exchange(used_, used_ + round_up(bytes, alignment)), bytes));
  }
  /// Points each of `arrays` at `count` values of its own.
  template <typename... T>
  void take_each(Index count, T*&... arrays) {
    ((arrays = take<T>(count)), ...);
  }
  Index used_bytes() const { return used_; }

 private:
  virtual void* place(Index offset, Index /*bytes*/) {
    return block_ == nullptr ? nullptr : block_ + offset;
  }

  std::byte* block_;
  Index used_ = 0;
};

/// The size of the block that `Layout(memory, arguments...)` needs.
template <typename Layout, typename... Arguments>
Index bytes_for(const Arguments&... arguments) {
  BumpAllocator counter;
  [[maybe_unused]] const Layout layout(counter, arguments...);
  return counter.used_bytes();
}

/// A layout that owns its block in the host's memory. Every array starts as zeros.
template <typename Layout>
class HostArrays {
 public:
  template <typename... Arguments>
  explicit HostArrays(const Arguments&... arguments)
      : lines_(bytes_for<Layout>(arguments...) / sizeof(Line)), layout_([&] {
          BumpAllocator memory(lines_.data());
          return Layout(memory, arguments...);
        }()) {}
  HostArrays(HostArrays&&) noexcept = default;
  HostArrays& operator=(HostArrays&&) noexcept = default;

  Layout& operator*() { return layout_; }
  const Layout& operator*() const { return layout_; }
  Layout* operator->() { return &layout_; }
  const Layout* operator->() const { return &layout_; }
  std::byte* data() { return reinterpret_cast<std::byte*>(lines_.data()); }
  const std::byte* data() const { return reinterpret_cast<const std::byte*>(lines_.data()); }
  Index bytes() const { return std::ssize(lines_) * Index{sizeof(Line)}; }

 private:
  struct alignas(BumpAllocator::alignment) Line {
    std::byte bytes[BumpAllocator::alignment];
  };

  std::vector<Line> lines_;
  Layout layout_;
};

}  // namespace mdlgbc
