#pragma once

#include "core/method/screening.hpp"
#include "cuda/runtime/memory.hpp"

namespace mdlgbc::cuda {

/// Points, one after the other, each beside its nearest grid point.
struct Centers {
  Centers(Arena& arena, Index values)
      : exact(arena.take<double>(values)), rounded(arena.take<Coordinate>(values)) {}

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
  Centers points;
  std::int32_t* labels;
  /// Going in, no row at the greatest squared distance that matters. Coming out, a nearer negative.
  Neighbor* nearest;
  int* count;
  Index capacity;
};

}  // namespace mdlgbc::cuda
