#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <span>

#include "core/base/threads.hpp"
#include "core/model/mixture.hpp"

namespace mdlgbc {

/// An item's number in the low half. The high half is scratch for the coordinate being split on.
using SpatialItem = std::uint64_t;

/// Puts the items that are low in the feature with the most spread first, and returns how many
/// those are: `leaf_size` times a power of two. Going by count keeps the depth logarithmic for any
/// spacing. `point(item)` gives the item's coordinates.
template <typename Point>
Index split_spatially(std::span<SpatialItem> items, Index features, Index leaf_size,
                      const Point& point) {
  const Index count = std::ssize(items);
  // A few rows choose the feature, in blocks of features that vectors can go over.
  constexpr Index block = 64;
  const Index step = ceil_div(count, 32), samples = ceil_div(count, step);
  Index widest = 0;
  float widest_spread = -1;
  for (Index first = 0; first < features; first += block) {
    const Index width = smaller(block, features - first);
    const Coordinate* origin = point(static_cast<RowId>(items[0])) + first;
    std::array<float, block> sums, squares;
    std::fill_n(sums.begin(), width, 0);
    std::fill_n(squares.begin(), width, 0);
    for (Index i = step; i < count; i += step) {
      const Coordinate* values = point(static_cast<RowId>(items[i])) + first;
      for (Index j = 0; j < width; ++j) {
        const auto x = static_cast<float>(static_cast<std::int32_t>(values[j] / 2 - origin[j] / 2));
        sums[j] += x;
        squares[j] += x * x;
      }
    }
    for (Index j = 0; j < width; ++j) {
      if (const float spread = static_cast<float>(samples) * squares[j] - sums[j] * sums[j];
          spread > widest_spread) {
        widest = first + j;
        widest_spread = spread;
      }
    }
  }
  for (SpatialItem& item : items) {
    const auto number = static_cast<RowId>(item);
    item = SpatialItem{point(number)[widest]} << 32 | number;
  }
  const Index half =
      leaf_size * static_cast<Index>(std::bit_floor<std::uint64_t>((count - 1) / leaf_size));
  std::nth_element(items.begin(), items.begin() + half, items.end());
  return half;
}

/// Arranges items as the leaves of a k-d tree: every aligned run of `leaf_size` times a power of
/// two items is one cell.
template <typename Point>
void arrange_spatially(std::span<SpatialItem> items, Index features, Index leaf_size,
                       const Point& point, Monitor& monitor) {
  const Index count = std::ssize(items);
  if (count <= leaf_size) return;
  const Index half = split_spatially(items, features, leaf_size, point);
  const bool is_large = count * features > 16384;
  if (is_large) monitor.advance();
  for_each_index(2, is_large, [&](Index side) {
    arrange_spatially(side == 0 ? items.first(half) : items.subspan(half), features, leaf_size,
                      point, monitor);
  });
}

/// A class's balls, arranged so that neighbours in the list are close and of like size.
std::vector<SpatialItem> arrange_balls(const Mixture& mixture, Index label, Index leaf_size);

}  // namespace mdlgbc
