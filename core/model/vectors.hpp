// A member's vectors: a table with an *entry* for each category, each gap and perhaps each knot. A
// row takes one entry from each *source*, and adds them up.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/arithmetic.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// A column whose codes or knots have consecutive entries.
struct VectorSource {
  std::int32_t column;  ///< Where a row has its code, or its number.
  std::int32_t first_entry, entries;
  bool is_coded;
  float per_knot = 1;  ///< Entries from one knot to the next: 1, or a half, a quarter and so on.

  bool operator==(const VectorSource&) const = default;
};

inline Index entry_count(std::span<const VectorSource> sources) {
  return sources.empty() ? 0 : sources.back().first_entry + sources.back().entries;
}

/// Appends a source with so many codes or knots, whose entries follow those of the others. Of many
/// knots only every second, fourth or further one has an entry, since more would learn noise.
inline void add_source(std::vector<VectorSource>& sources, Index column, Index count,
                       bool is_coded) {
  constexpr Index most_segments = 48;
  Index stride = 1;
  while (!is_coded && count - 1 > most_segments * stride) stride *= 2;
  sources.push_back({static_cast<std::int32_t>(column),
                     static_cast<std::int32_t>(entry_count(sources)),
                     static_cast<std::int32_t>(is_coded ? count : ceil_div(count - 1, stride) + 1),
                     is_coded, 1 / static_cast<float>(stride)});
}

/// What a row takes from one source: it is `fraction` of the way from `entry` to the next.
template <typename Real>
struct alignas(8) EntryPlace {
  /// From a code or a `knot_position`.
  MDLGBC_HOST_DEVICE static EntryPlace of(const VectorSource& source, Real position) {
    if (position < 0) return {};
    position *= source.per_knot;
    const auto whole = static_cast<std::int32_t>(position);
    return {source.first_entry + whole, position - static_cast<Real>(whole)};
  }

  /// One component of the row's vector, from a table with so many.
  MDLGBC_HOST_DEVICE Real value(const Real* vectors, Index components, Index component) const {
    if (entry < 0) return 0;
    const Real* const own = vectors + entry * components + component;
    return fraction > 0 ? between(*own, own[components]) : *own;
  }
  MDLGBC_HOST_DEVICE Real between(Real own, Real next) const {
    return own + fraction * (next - own);
  }

  std::int32_t entry = -1;  ///< -1 where the row has no code, and takes nothing.
  Real fraction = 0;
};

/// Adds a row's entries to `sums`, source after source. `position(source)` gives its places.
template <typename Position>
inline void add_vectors(std::span<const VectorSource> sources, const Matrix& vectors,
                        const Position& position, double* __restrict sums) {
  for (const VectorSource& source : sources) {
    const auto place = EntryPlace<double>::of(source, position(source));
    if (place.entry < 0) continue;
    const Index count = vectors.cols();
    const double* const own = vectors.row(place.entry).data();
    if (place.fraction > 0) {
      for (Index k = 0; k < count; ++k) sums[k] += place.between(own[k], own[count + k]);
    } else {
      for (Index k = 0; k < count; ++k) sums[k] += own[k];
    }
  }
}

}  // namespace mdlgbc
