// The curves that balls are grown on. Each spans 0 to its weight.
#pragma once

#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

using Curves = std::vector<LearnedCurve>;

/// Those that compete for a member's first round.
std::vector<Curves> starting_curves(const Rows& rows, std::span<const RowId> members);

/// From curves whose levels and weights a descent has learned, without those that count for little.
Curves regrowing_curves(Curves learned);

/// The nearest number of six digits. More would only fill the model file.
double shortened(double value);

}  // namespace mdlgbc::refine
