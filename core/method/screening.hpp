// Distances in float32, to decide which rows deserve an exact one.
//
// Differences are taken in integers, where they are exact, so a screened distance has only a
// relative error however close together the rows lie.
#pragma once

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// The grid point nearest to a scaled value.
MDLGBC_HOST_DEVICE inline Coordinate nearest_coordinate(double x) {
  return static_cast<Coordinate>(from_bits<std::uint64_t>(x * 0x1p31 + 0x1p52));
}

/// An upper bound on the factor by which rounding changes a screened distance. Each conversion,
/// product and sum adds a relative error of 2^-24.
MDLGBC_HOST_DEVICE inline float screening_error(Index features) {
  return 1 + static_cast<float>(static_cast<int>(features) + 16) * 0x1p-23F;
}

/// A row whose screened squared distance, in grid steps, is above this limit is farther than
/// `distance2` from the query. Rounding the query to the grid moves it by half a step a feature.
MDLGBC_HOST_DEVICE inline float screening_limit(double distance2, Index features) {
  const float reach = sqrtf(static_cast<float>(distance2 * 0x1p62)) +
                      0.5F * sqrtf(static_cast<float>(static_cast<int>(features)));
  return reach * reach * screening_error(features);
}

/// The limit beyond which a row is farther than another whose screened squared distance is given.
/// The query must be a training row, and so lie on the grid.
MDLGBC_HOST_DEVICE inline float screening_limit_from(float screened, Index features) {
  return screened * screening_error(features) * screening_error(features);
}

/// The same for a query off the grid. The inner call bounds that other row's true distance.
MDLGBC_HOST_DEVICE inline float screening_limit_around(float screened, Index features) {
  return screening_limit(screening_limit(screened * 0x1p-62, features) * 0x1p-62, features);
}

/// For distances as |a|^2 + |b|^2 - 2 a.b. Rounding the rows and the sums changes one by under
/// (d + 16) 2^-23 (|a|^2 + |b|^2), so with the norms times this, each is a lower bound.
MDLGBC_HOST_DEVICE inline float norm_shrinkage(Index features) {
  return 2 - screening_error(features);
}

/// A negative with its exact squared distance. Among equidistant ones the lower row is the nearer.
struct Neighbor {
  double distance2 = infinity;
  RowId row = no_row;

  MDLGBC_HOST_DEVICE bool operator<(const Neighbor& other) const {
    // The bits of doubles that are not negative sort as they do, and a GPU compares those faster.
    const auto own = from_bits<std::int64_t>(distance2),
               others = from_bits<std::int64_t>(other.distance2);
    return own != others ? own < others : row < other.row;
  }
};

}  // namespace mdlgbc
