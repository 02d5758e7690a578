#pragma once

#include <span>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc::tables {

/// The share of a column's code length that knowing one other column saves, from about 0 to 1.
struct Predictability {
  double best = 0, mean = 0;  ///< Over the other columns.
};

/// From a sample of the rows.
Predictability predictability(const Matrix& values, Index column, std::span<const Index> others,
                              bool holds_numbers);

}  // namespace mdlgbc::tables
