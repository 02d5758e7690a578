// Distances in float32, to decide which rows deserve an exact one.
//
// Differences are taken in integers, where they are exact, so a screened distance has only a
// relative error however close together the rows lie.
#pragma once

#include "core/arithmetic.hpp"

namespace mdlgbc {

/// The grid point nearest to a scaled value.
MDLGBC_HOST_DEVICE inline Coordinate nearest_coordinate(double x) {
  return static_cast<Coordinate>(from_bits<std::uint64_t>(x / grid_step + 0x1p52));
}

/// A row whose screened squared distance, in grid steps, is above this limit is farther than
/// `distance2` from the query. Rounding the query to the grid moves it by half a step a feature at
/// most, and each conversion, product and sum adds a relative error of 2^-24.
MDLGBC_HOST_DEVICE inline float screening_limit(double distance2, Index features) {
  const auto d = static_cast<float>(features);
  const float reach = sqrtf(static_cast<float>(distance2 / square(grid_step))) + 0.5F * sqrtf(d);
  return reach * reach * (1 + (d + 16) * 0x1p-23F);
}

/// A negative with its exact squared distance. Among equidistant ones the lower row is the nearer.
struct Neighbor {
  double distance2 = infinity;
  RowId row = no_row;

  MDLGBC_HOST_DEVICE bool operator<(const Neighbor& other) const {
    return distance2 != other.distance2 ? distance2 < other.distance2 : row < other.row;
  }
};

}  // namespace mdlgbc
