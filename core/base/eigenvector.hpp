#pragma once

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// Writes an eigenvector for the largest eigenvalue of a symmetric, positive semi-definite matrix.
/// Only the entries `matrix[a * size + b]` with b >= a are read. Every back end uses this routine.
void top_eigenvector(const double* matrix, Index size, double* vector);

}  // namespace mdlgbc
