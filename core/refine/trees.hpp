// The trees of a refined model, which are those of its first member.
#pragma once

#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// Sets the model's trees and variances from balls that were grown on all rows. The decisions stay
/// as they were made, on the curves. Each ball gets the `summaries` of its rows, and their radius
/// in scaled units. It returns each row's key (see `row_keys`), which needs the same scaled rows.
std::vector<std::int64_t> set_trees(const TrainingData& data, const GrownBalls& balls, int threads,
                                    Model& model);

/// What growing found out about the rows, with the rows numbered as in the input.
GrownRows in_input_order(const TrainingData& data, GrownRows grown);

// In the next two, the rows are coded if the model takes codes.

/// The order in which a model's trees took these rows, as positions among them.
std::vector<RowId> growth_order(const Model& model, MatrixView features, const Labels& labels);

/// The training rows as the trees were grown on them, for replaying a decision.
TrainingSet rows_as_grown(const Model& model, MatrixView features, const Labels& labels,
                          std::span<const RowId> order);

}  // namespace mdlgbc::refine
