#pragma once

#include "core/insight/probe.hpp"
#include "mdlgbc/explanation.hpp"

namespace mdlgbc::insight {

/// Sets an explanation's `baseline` and `contributions`: Shapley values, sampled by permutations.
///
/// Each of some specimens is turned into the row, one column at a time and in a random order. A
/// column is credited with the change that it makes to the winner's lead. The changes add up to the
/// row's lead less the specimen's, so the sum is exact however few specimens there are.
void add_contributions(const Probe& probe, std::span<const double> row, Monitor& monitor,
                       Explanation& explanation);

}  // namespace mdlgbc::insight
