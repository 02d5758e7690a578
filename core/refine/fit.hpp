#pragma once

#include "core/backend.hpp"

namespace mdlgbc::refine {

/// The refined model of these rows, with every choice made by the code length of labels that were
/// held out from among them. `training` must be of the same rows. `grown` is as for
/// `Backend::grow`. Neither the back end nor the threads change the model.
Model fit(MatrixView features, const Labels& labels, const TrainingSet& training,
          const Backend& backend, int threads, Monitor& monitor, GrownRows* grown);

}  // namespace mdlgbc::refine
