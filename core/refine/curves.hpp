// The curves that the features go through before balls are grown on them. A curve's levels run from
// 0 to its weight.
#pragma once

#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

using Curves = std::vector<LearnedCurve>;

/// The sets of curves that compete in a member's first round: half rank and half value; the same,
/// weighted by what each feature says of the label; and the plain values.
std::vector<Curves> starting_curves(const TrainingData& data, std::span<const RowId> row_ids);
inline constexpr Index most_starting_curves = 3;

/// The curves for the next round: the trained ones, stretched to their weights, and without those
/// of very little weight.
Curves regrowing_curves(Curves learned);

/// The same curves on the columns with fine knots. Each `feature` then names a column of the data.
Curves on_fine_knots(const TrainingData& data, Curves curves);

/// Rounds to six significant digits. More would only fill the model file.
double six_digits(double value);

}  // namespace mdlgbc::refine
