#pragma once

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// The values `item(i)` for each i below `count`, sorted by `less`. That order must go first by
/// `hash(value)`, which is spread evenly over so many `bits`. The hashes' leading bits then deal
/// the values into small buckets, and leave little to compare.
template <typename Item, typename Hash, typename Less = std::less<>>
auto sorted_by_hash(Index count, const Item& item, const Hash& hash, int bits,
                    const Less& less = {}) {
  const int bucket_bits = static_cast<int>(std::bit_width<std::uint64_t>(count / 8 + 1));
  const auto bucket = [&](const auto& value) {
    return static_cast<std::uint64_t>(hash(value)) >> (bits - bucket_bits);
  };
  std::vector<RowId> next(std::size_t{1} << bucket_bits);
  for (Index i = 0; i < count; ++i) ++next[bucket(item(i))];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), RowId{0});
  std::vector<decltype(item(0))> sorted(count);
  for (Index i = 0; i < count; ++i) sorted[next[bucket(item(i))]++] = item(i);
  for (RowId begin = 0; const RowId end : next)
    std::sort(sorted.begin() + std::exchange(begin, end), sorted.begin() + end, less);
  return sorted;
}

}  // namespace mdlgbc
