// Each member of the ensemble trains on four fifths of the rows, and validates on the rest.
#pragma once

#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

inline constexpr Index most_members = 5, max_train_sample = 16'000, max_validation_sample = 10'000;

/// One member's rows, in rising order. The samples serve where all rows would take too long. Both
/// `train` and its sample hold every class.
struct Split {
  std::vector<RowId> train, train_sample, validation, validation_sample;
};

/// Up to five stratified folds. There are none if there is one class, or one row in every class.
std::vector<Split> make_splits(const TrainingData& data, std::uint64_t seed);

}  // namespace mdlgbc::refine
