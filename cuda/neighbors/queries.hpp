#pragma once

#include "core/method/screening.hpp"
#include "cuda/runtime/memory.hpp"

namespace mdlgbc::cuda {

/// Points, one after the other, each beside its nearest grid point.
struct Centers {
  Centers(BumpAllocator& memory, Index values)
      : exact(memory.take<double>(values)), rounded(memory.take<Coordinate>(values)) {}

  MDLGBC_HOST_DEVICE void put(Index place, double value) const {
    exact[place] = value;
    rounded[place] = nearest_coordinate(value);
  }

  double* exact;
  Coordinate* rounded;
};

/// Points whose nearest negatives are wanted. Kernels write them, and only the device has the
/// count.
struct GapQueries {
  /// In place of a label, for a query that needs no further answer.
  static constexpr std::int32_t withdrawn = -1;

  Centers points;
  std::int32_t* labels;
  /// On input, `no_row` with the greatest squared distance that matters. On output, the nearest
  /// negative if there is one within that distance.
  Neighbor* nearest;
  int* count;
  Index capacity;
};

}  // namespace mdlgbc::cuda
