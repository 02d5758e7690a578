#pragma once

#include "core/refine/descent.hpp"

namespace mdlgbc::refine {

/// Orthonormal axes along which centred rows vary much, by feature and axis, with padded lines.
/// They need not be the principal ones, since the descent goes on to turn them.
Floats leading_axes(const Floats& rows, const std::vector<double>& variances, Index count,
                    const Refiner& refiner);

/// The rows on those axes, with padded lines.
Floats project(const Floats& rows, const Floats& axes, const Refiner& refiner);

}  // namespace mdlgbc::refine
