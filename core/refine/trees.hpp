// The trees of a refined model, which are those of its first member.
#pragma once

#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// Sets the model's trees and variances from balls that were grown on all rows. The decisions stay
/// as they were made, on the curves. Each ball's centre, variance and radius become those of its
/// rows in scaled units, so that the tools for the paper's model can show them.
void set_trees(const TrainingData& data, const GrownBalls& balls, Model& model);

/// The training rows as the trees were grown on them, for replaying a decision.
TrainingSet rows_as_grown(const Model& model, const Matrix& scaled, const Labels& labels);

}  // namespace mdlgbc::refine
