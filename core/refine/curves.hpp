// The curves that balls are grown on. Each spans 0 to its weight.
#pragma once

#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

using Curves = std::vector<LearnedCurve>;

/// Those that compete for a member's first round.
std::vector<Curves> starting_curves(const TrainingData& rows, std::span<const RowId> row_ids);

/// From curves whose levels and weights a descent has learned, without those that count for little.
Curves regrowing_curves(Curves learned);

/// The nearest number of six digits. More would only fill the model file.
double six_digits(double value);

}  // namespace mdlgbc::refine
