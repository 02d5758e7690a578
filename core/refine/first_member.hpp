// The first member, in the terms of a model without members: it stands behind the model's trees.
#pragma once

#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// Sets the model's trees and variances. The decisions are those that grew the balls, on all rows;
/// each ball's centre, variance and radius are those of its rows in scaled units.
void show_grown_balls(const TrainingData& rows, const GrownBalls& balls, Model& model);

/// Sets the refinement's `strength`, `map` and `balls`.
void show_first_member(Model& model);

/// The training rows as the trees were grown on them.
TrainingSet rows_as_grown(const Model& model, const Matrix& scaled, const Labels& labels);

}  // namespace mdlgbc::refine
