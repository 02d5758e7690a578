// A wild value is one such as -3.4e38, which some programs write for "no data". It is so much
// larger than the rest of its column that min-max scaling rounds those together.
#pragma once

#include <vector>

#include "core/base/arithmetic.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// By default it holds nothing.
struct Range {
  double least = infinity, most = -infinity;

  bool holds(double x) const { return x >= least && x <= most; }
  /// NaN changes nothing.
  void add(double x) {
    least = x < least ? x : least;
    most = x > most ? x : most;
  }
};

std::vector<Range> column_ranges(const MatrixView& values);

/// The range of a column without its wild values. `whole` is its range with them.
Range tame_range(const MatrixView& values, Index column, Range whole);

/// A copy of the training rows with each wild value moved to a fence, one tame span beyond the tame
/// values. The model's ranges then end there. It has no rows if no value is wild.
Matrix fence_wild_values(const MatrixView& features, Model& unfitted);

/// The same copy once more, for a model that was fitted on it.
Matrix fenced_as_fitted(const Model& model, const MatrixView& features);

}  // namespace mdlgbc
