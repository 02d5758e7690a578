#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "tests/gpu_sim/timing/card.hpp"

namespace gpu_sim {

/// Which sectors of which lines a cache holds. Each set drops its least recently used line.
class Cache {
 public:
  explicit Cache(std::int64_t bytes)
      : sets_(std::max<std::int64_t>(1, bytes / line_bytes / ways)) {}

  void clear() { std::ranges::fill(sets_, Set()); }

  /// Brings in some sectors of a line, one for each bit, and returns those that were missing.
  unsigned fetch(std::uint64_t line, unsigned sectors) {
    // Neighbouring lines take neighbouring sets, and the upper bits break up regular strides.
    const auto scattered =
        static_cast<std::uint32_t>(line + ((line >> 6) * 0x9E3779B97F4A7C15 >> 40));
    Set& set = sets_[scattered % static_cast<std::uint32_t>(sets_.size())];
    int way = 0;
    while (way < ways - 1 && set[way] >> 4 != line) ++way;
    const std::uint64_t held = set[way] >> 4 == line ? set[way] & 15 : 0;
    for (; way > 0; --way) set[way] = set[way - 1];
    set[0] = line << 4 | held | sectors;
    return sectors & ~held;
  }

 private:
  static constexpr int ways = 8;
  using Set = std::array<std::uint64_t, ways>;

  std::vector<Set> sets_;
};

}  // namespace gpu_sim
