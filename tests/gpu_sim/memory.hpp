// Device memory. Its addresses lie in a range that the host cannot touch, and are never used twice.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>

namespace gpu_sim {

using Address = std::uint64_t;

/// Fresh memory holds this: a NaN as a float of either width, and a wild index as an integer.
inline constexpr std::byte poison{0xFF};

enum class Kind : std::uint8_t { device, variable, host_visible };

struct Allocation {
  Address begin = 0;
  std::size_t size = 0;
  std::byte* bytes = nullptr;  ///< Null once freed.
  Kind kind = Kind::device;
  int device = 0;
  std::byte* written = nullptr;  ///< 1 for each byte that has been, where that is tracked.

  bool holds(Address address, std::size_t count) const {
    return address - begin <= size && count <= size - (address - begin);
  }
  void note_written(Address address, std::size_t count) const {
    if (written != nullptr) std::memset(written + (address - begin), 1, count);
  }
  /// The flag of the first of these bytes that nothing has written, or null.
  const void* first_unwritten(Address address, std::size_t count) const {
    return written == nullptr ? nullptr : std::memchr(written + (address - begin), 0, count);
  }
  [[noreturn]] void refuse_unwritten(Address address, std::size_t count,
                                     const std::string& access) const;
};

/// Zero where the device is full.
Address allocate(std::size_t size, Kind kind, int device = 0);
void release(Address address);
std::int64_t free_bytes(int device);
bool is_device_address(Address address);
/// Whether it is in pinned or managed memory.
bool is_host_visible(Address address);
/// Of the allocation that starts there, or 0 if none does.
int device_of(Address address);

/// The live allocation that holds these bytes. Faults where there is none.
const Allocation& locate(Address address, std::size_t count);

inline std::byte* bytes_at(Address address, std::size_t count) {
  const Allocation& allocation = locate(address, count);
  return allocation.bytes + (address - allocation.begin);
}

}  // namespace gpu_sim
