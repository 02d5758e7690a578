// The one procedure that trains a refined model. It climbs in *rungs*: each grows balls on what the
// last one learned, trains them, and is kept if it shortens the code of the validation labels.
#pragma once

#include "core/model/ensemble.hpp"
#include "core/refine/calibration.hpp"
#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

struct Trained {
  GrownBalls first;  ///< The first member's balls, which cover all rows.
  std::vector<Member> members;
  Recipe recipe;
  /// The other members before they learned from their held-out rows, and their costs there.
  std::vector<HeldOut> held_out;
  ValidationCosts costs;
};

Trained train(const TrainingData& data, const Refiner& refiner, const Settings& settings,
              Monitor& monitor);

}  // namespace mdlgbc::refine
