#pragma once

#include "cuda/level.hpp"

namespace mdlgbc::cuda {

/// A key behind the number of its segment, so that one device-wide sort orders many segments.
struct WideKey {
  std::uint32_t segment, high, low;
};

/// Where a kernel puts the keys of a sort. The items of the long segments come first.
struct SortKeys {
  WideKey* wide = nullptr;
  std::uint64_t* narrow = nullptr;
  Index wide_count = 0;

  MDLGBC_HOST_DEVICE void put(Index item, Index segment, std::uint64_t key) const {
    if (item < wide_count) {
      wide[item] = {static_cast<std::uint32_t>(segment), static_cast<std::uint32_t>(key >> 32),
                    static_cast<std::uint32_t>(key)};
    } else {
      narrow[item - wide_count] = key;
    }
  }
};

/// Sorts rows by key within segments. Stable and deterministic.
class Sorter {
 public:
  /// Makes room for the keys of `copies` sequences of each ball of a level.
  SortKeys prepare(const Device& device, const Level& level, int copies);
  /// The same for `count` items in `segments` segments that differ only in their keys' high halves.
  SortKeys prepare_high_halves(const Device& device, Index count, Index segments);
  /// Reorders `rows` by the keys that have been put since.
  void sort(const Device& device, RowId* rows);

 private:
  SortKeys make_room(const Device& device, Index wide_count, Index narrow_count);

  Index wide_count_ = 0, narrow_count_ = 0, wide_segments_ = 0;
  int first_bit_ = 0;
  DeviceArray<std::uint64_t> keys_;
  DeviceArray<RowId> spare_rows_;
  DeviceArray<Index> offsets_;
  DeviceArray<std::byte> scratch_;
};

}  // namespace mdlgbc::cuda
