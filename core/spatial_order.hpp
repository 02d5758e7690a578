#pragma once

#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <bit>
#include <span>

#include "core/mixture.hpp"

namespace mdlgbc {

/// An item's number in the low half. The high half is scratch for the coordinate being split on.
using SpatialItem = std::uint64_t;

/// Arranges items as the leaves of a k-d tree: every aligned run of `leaf_size` times a power of
/// two items is one cell. Splits go by count, so the depth is logarithmic for any spacing.
/// `point(item)` gives the item's coordinates.
template <typename Point>
void arrange_spatially(std::span<SpatialItem> items, Index features, Index leaf_size,
                       const Point& point, Monitor& monitor) {
  const Index count = std::ssize(items);
  if (count <= leaf_size) return;

  const Index step = ceil_div(count, 32);
  Index widest = 0;
  double widest_spread = -1;
  for (Index j = 0; j < features; ++j) {
    double sum = 0, squares = 0, samples = 0;
    const double origin = point(static_cast<RowId>(items[0]))[j];
    for (Index i = 0; i < count; i += step) {
      const double x = point(static_cast<RowId>(items[i]))[j] - origin;
      sum += x;
      squares += x * x;
      ++samples;
    }
    if (const double spread = samples * squares - sum * sum; spread > widest_spread) {
      widest = j;
      widest_spread = spread;
    }
  }
  for (SpatialItem& item : items) {
    const auto number = static_cast<RowId>(item);
    item = SpatialItem{point(number)[widest]} << 32 | number;
  }
  const Index half =
      leaf_size * static_cast<Index>(std::bit_floor<std::uint64_t>((count - 1) / leaf_size));
  std::nth_element(items.begin(), items.begin() + half, items.end());

  const auto lower = [&] {
    arrange_spatially(items.first(half), features, leaf_size, point, monitor);
  };
  const auto upper = [&] {
    arrange_spatially(items.subspan(half), features, leaf_size, point, monitor);
  };
  if (count * features > 16384) {
    monitor.advance();
    tbb::parallel_invoke(lower, upper);
  } else {
    lower();
    upper();
  }
}

/// A class's balls, arranged so that neighbours in the list are close and of like size.
std::vector<SpatialItem> arrange_balls(const Mixture& mixture, Index label, Index leaf_size);

}  // namespace mdlgbc
