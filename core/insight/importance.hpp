// A column's importance is its permutation importance: how much the log loss rises when each row
// gets another row's value in that column.
#pragma once

#include "core/insight/probe.hpp"

namespace mdlgbc::insight {

/// The `Refinement::importances` of a model that was just fitted. They are measured on rows that
/// the members had not seen, so a column that was only memorized gets almost none. `held_out`
/// points into `features`, which are coded if the model takes codes. `weights` may be empty.
std::vector<double> held_out_importances(const Model& model, std::vector<HeldOut> held_out,
                                         MatrixView features, std::span<const std::int32_t> labels,
                                         std::span<const double> weights, const Backend& host,
                                         int threads, Monitor& monitor);

/// The same for a model that has none recorded, with specimens in place of the held-out rows.
std::vector<double> estimated_importances(const Probe& probe, Monitor& monitor);

/// As shares that add up to 1, unless all are 0.
std::vector<double> as_shares(std::vector<double> importances);

/// The columns that descriptions and pictures may use, most important first. They are those that
/// make up nearly all of the importance, or all columns where none has any.
std::vector<Input> main_inputs(const Model& model, const std::vector<double>& shares);

}  // namespace mdlgbc::insight
