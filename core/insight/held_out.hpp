// What a refined fit measures on the rows that its members had not yet learned from.
#pragma once

#include "core/backend.hpp"

namespace mdlgbc::insight {

/// Rows are coded if the model takes codes.
struct HeldOutRows {
  std::vector<HeldOut> members;  ///< They point into the next three.
  MatrixView features;
  std::span<const std::int32_t> labels;
  std::span<const double> weights;  ///< Or none.
  Matrix learned;                   ///< Some rows that every member has learned from.
};

/// Up to a few hundred of these rows that no member has held out, in the given order.
std::vector<RowId> never_held_out(std::span<const RowId> order, std::span<const HeldOut> members);

/// Sets the `importances` and `usual_lengths` of a model that was just fitted. `host` is the CPU's
/// back end.
void measure_on_held_out(HeldOutRows rows, const Backend& host, int threads, Monitor& monitor,
                         Model& model);

}  // namespace mdlgbc::insight
