// The rows that each member holds out. The rows of one group are always on the same side.
#pragma once

#include "core/refine/settings.hpp"
#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

struct Split {
  /// The first so many of `train`, in rising order.
  std::vector<RowId> sample(Index count) const;

  std::vector<RowId> train;  ///< In a random order of its own, but with a row of each class first.
  std::vector<RowId> held_out;
  /// The rows that judge the member: those that it holds out, a sample of them, or the `EvalSet`.
  std::vector<RowId> validation;
};

/// A split for each member that is judged. There are none if there is one class, or one group in
/// every class. On a small table each member holds out a fifth of its own. The more rows there are,
/// the smaller is that share, and the more do the members hold out the same rows.
std::vector<Split> hold_out(const TrainingData& data, const Settings& settings);

}  // namespace mdlgbc::refine
