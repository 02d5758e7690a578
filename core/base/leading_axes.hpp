#pragma once

#include <functional>

#include "core/refine/train/network.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

using Multiply = std::function<void(const refine::Product&)>;
/// From axes to a sample of centred rows, summed with their coordinates on each axis as weights.
using Turn = std::function<refine::FloatMatrix(refine::FloatMatrix axes)>;

/// Centred rows, in the memory of whoever multiplies them. Its other tables have lines of `width`.
struct CenteredRows {
  /// Evenly spaced, and enough to find axes from.
  CenteredRows sample() const;
  /// The two products of a `Turn`.
  refine::Product onto(const float* axes, Index width, float* along) const {
    return {rows, width, features, values, line, 1, axes, width, along, width};
  }
  refine::Product back(const float* along, Index width, float* turned) const {
    return {features, width, rows, values, 1, line, along, width, turned, width};
  }

  const float* values;
  Index rows, features, line;
};

/// Gram and Schmidt's, on the rows.
void make_orthonormal(Matrix& vectors);

/// Orthonormal axes along which centred rows vary much, by feature and axis, with padded lines.
/// They only come near the principal ones.
refine::FloatMatrix leading_axes(Index sampled_rows, const std::vector<double>& variances,
                                 Index count, const Turn& turn);
/// The same for rows in the host's memory.
refine::FloatMatrix leading_axes(const refine::FloatMatrix& rows,
                                 const std::vector<double>& variances, Index count,
                                 const Multiply& multiply);

/// The rows on those axes, with padded lines.
refine::FloatMatrix project(const refine::FloatMatrix& rows, const refine::FloatMatrix& axes,
                            const Multiply& multiply);

}  // namespace mdlgbc
