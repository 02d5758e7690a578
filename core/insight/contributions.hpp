#pragma once

#include "core/insight/probe.hpp"

namespace mdlgbc::insight {

/// The logarithm of the odds of one class against another, or against all the rest.
struct Lead {
  double operator()(std::span<const double> costs) const;

  Index label;
  Index rival = -1;  ///< -1 for the rest.
};

/// Shapley values of the lead, sampled by permutations. For each of some `input_rows`, there is one
/// for each of `Model::columns`, and then the baseline. It uses the threads that `on_threads` gave.
///
/// Each of some specimens is turned into the row, one column at a time and in a random order. A
/// column is credited with the change that it makes to the lead. The changes add up to the row's
/// lead less the specimen's, so the sum is exact however few specimens there are. Every row gets
/// the same specimens and orders.
Matrix contributions(const Probe& probe, const Matrix& scaled_rows, Lead lead, Monitor& monitor);

}  // namespace mdlgbc::insight
