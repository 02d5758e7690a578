// A few axes along which wide rows vary most, found by subspace iteration.
#pragma once

#include <functional>

#include "core/base/float_matrix.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

using Multiply = void (*)(const Product&);
/// Given axes A, returns X^T X A for a sample X of the centred rows, wherever those are stored.
using ApplyScatter = std::function<FloatMatrix(FloatMatrix axes)>;

/// Evenly spaced rows, as many as it takes to find axes from.
FloatView sample_for_axes(FloatView rows);

/// Makes the rows of the matrix orthonormal, by Gram and Schmidt's method.
void make_orthonormal(Matrix& vectors);

/// `count` orthonormal axes near the principal ones, as a matrix of features by padded axes.
FloatMatrix leading_axes(Index sampled_rows, const std::vector<double>& variances, Index count,
                         const ApplyScatter& apply_scatter);
/// The same for centred rows in the host's memory.
FloatMatrix leading_axes(FloatView rows, const std::vector<double>& variances, Index count,
                         Multiply multiply);

/// The rows' coordinates along the axes.
FloatMatrix project(FloatView rows, FloatView axes, Multiply multiply);

}  // namespace mdlgbc
