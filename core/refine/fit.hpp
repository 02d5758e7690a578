#pragma once

#include "core/backend.hpp"
#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

/// Fits the refined model: an ensemble of up to five members, each a mixture of balls that is
/// trained as a network. The code length of validation labels makes every choice. `grown` is as for
/// `Backend::grow`. Neither the back end nor the number of threads changes the model.
Model fit(const TrainingData& data, const Backend& backend, int threads, Monitor& monitor,
          GrownRows* grown);

}  // namespace mdlgbc::refine
