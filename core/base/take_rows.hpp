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
  for (Index i = 0; i < taken.rows(); ++i)
    std::copy_n(table.row(positions[i], buffer), taken.cols(), taken.row(i).data());
  return taken;
}

}  // namespace mdlgbc
