// Each member of the ensemble trains on four fifths of the rows, and validates on the rest. The
// rows of one group are always on the same side.
#pragma once

#include <optional>

#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

inline constexpr Index most_members = 5, max_train_sample = 16'000;

/// One member's rows, in rising order. The samples serve where all rows would take too long. Both
/// `train` and its sample hold every class. An `EvalSet` takes the place of `validation_sample`.
struct Split {
  std::vector<RowId> train, train_sample, validation, validation_sample;
};

struct HoldOuts {
  /// The rows must be in rising order.
  std::vector<RowId> without_aside(const std::vector<RowId>& rows) const;

  std::vector<Split> splits;  ///< One for each member.
  /// Some groups of the first fold. They are in no `train_sample`, so that the mean of the members
  /// can be calibrated on them.
  std::vector<RowId> aside;
  std::vector<RowId> calibration;  ///< A sample of those, or else the `EvalSet`.
};

/// Up to five stratified folds. There are none if there is one class, or one group in every class.
/// There are calibration rows only with an `aside_seed` to draw them by.
HoldOuts hold_out(const TrainingData& data, std::uint64_t seed,
                  std::optional<std::uint64_t> aside_seed = {});

}  // namespace mdlgbc::refine
