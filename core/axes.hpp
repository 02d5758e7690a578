#pragma once

#include <functional>

#include "core/refine/descent.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

using Multiply = std::function<void(const refine::Product&)>;

/// Gram and Schmidt's, on the rows.
void make_orthonormal(Matrix& vectors);

/// Orthonormal axes along which centred rows vary much, by feature and axis, with padded lines.
/// They only come near the principal ones.
refine::Floats leading_axes(const refine::Floats& rows, const std::vector<double>& variances,
                            Index count, const Multiply& multiply);

/// The rows on those axes, with padded lines.
refine::Floats project(const refine::Floats& rows, const refine::Floats& axes,
                       const Multiply& multiply);

}  // namespace mdlgbc
