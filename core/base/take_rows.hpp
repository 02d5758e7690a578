#pragma once

#include <algorithm>
#include <vector>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// A copy of the rows at these positions.
template <typename Positions>
Matrix take_rows(MatrixView table, const Positions& positions) {
  Matrix taken(std::ssize(positions), table.cols());
  std::vector<double> buffer;
  for (Index i = 0; i < taken.rows(); ++i) {
    // The rows may lie all over a large table. If they are read in place, one is fetched ahead.
    if (i > 0 && buffer.empty() && taken.cols() > 0) {
      const double* const later = table.row(positions[std::min(i + 12, taken.rows() - 1)], buffer);
      __builtin_prefetch(later);
      __builtin_prefetch(later + taken.cols() - 1);
    }
    std::copy_n(table.row(positions[i], buffer), taken.cols(), taken.row(i).data());
  }
  return taken;
}

}  // namespace mdlgbc
