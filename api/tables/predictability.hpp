#pragma once

#include <span>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc::tables {

/// The share of a column's code length that knowing the best one of `others` saves, from 0 to 1.
/// A label is usually well told by some feature. It looks at a sample of the rows.
double predictability(const Matrix& values, Index column, std::span<const Index> others,
                      bool holds_numbers);

}  // namespace mdlgbc::tables
