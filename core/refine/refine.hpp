#pragma once

#include "core/backend.hpp"

namespace mdlgbc::refine {

/// Where a refined fit runs. None of it changes the model.
struct Devices {
  const Backend& backend;
  const Backend& otherwise;  ///< For the descents, if `backend` has no passes for them.
  int threads;
};

/// The refined model of these rows, with every choice made by the code length of labels that were
/// held out from among them. `training` must be of the same rows. `grown` is as for
/// `Backend::grow`.
Model fit(MatrixView features, const Labels& labels, const TrainingSet& training,
          const Devices& devices, Monitor& monitor, GrownRows* grown);

}  // namespace mdlgbc::refine
