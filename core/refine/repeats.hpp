#pragma once

#include "core/refine/calibration.hpp"

namespace mdlgbc::refine {

/// How often each distinct training row occurs in each class, if knowing that shortens the code of
/// the validation labels by enough. Otherwise the result is empty. `scaled` is in the input's
/// order.
Repeats learn_repeats(const TrainingData& data, const Matrix& scaled,
                      std::span<const ValidationCosts> parts, double sharpness);

}  // namespace mdlgbc::refine
