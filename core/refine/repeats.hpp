#pragma once

#include "core/refine/calibration.hpp"

namespace mdlgbc::refine {

/// How often each distinct training row occurs in each class, if knowing that shortens the code of
/// the validation labels by enough. Otherwise the result is empty.
Repeats learn_repeats(const TrainingData& data, std::span<const std::int64_t> keys,
                      const ValidationCosts& costs, double sharpness);

}  // namespace mdlgbc::refine
