// What the values of one column look like, once they are numbers or the codes of categories.
#pragma once

#include <vector>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc::columns {

struct Profile {
  /// Enough rows to judge most columns by.
  static constexpr Index sample = 4000;

  /// From about `most_rows` rows, spread evenly, and from all if those hold under two values.
  Profile(const Matrix& values, Index column, Index most_rows = sample);

  Index distinct() const { return std::ssize(values); }

  Index looked_at = 0, present = 0;  ///< The rows, and those of them that are no gaps.
  bool has_fractions = false;
  std::vector<double> values;  ///< The distinct ones, rising.
};

/// Whether every value is a whole number above the one before.
bool always_rises(const Matrix& values, Index column);

/// Whether every value is a whole number, and one more than the one before.
bool counts_rows(const Matrix& values, Index column);

/// Whether each value of one column goes with exactly one of the other.
bool mirrors(const Matrix& values, Index column, Index other);

}  // namespace mdlgbc::columns
