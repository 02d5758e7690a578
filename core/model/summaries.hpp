// What a model knows of its balls' rows, in the data's own units.
#pragma once

#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// One for each column of these rows.
std::vector<FeatureSummary> summarize(const Matrix& rows);

/// The value below which a `share` of the rows lie, under a simple distribution with the summary's
/// mean, deviation and ends. It is even on either side of the mean. Where that is too narrow, some
/// of the rows lie at the two ends.
double quantile(const FeatureSummary& summary, double share);

/// Sets the `center` and `variance` of each ball from its `summaries`.
void scale_summaries(Model& model);

/// Half the width of an even spread with this variance. By Chebyshev's inequality, two in three
/// values at least lie that near to their mean, however they are spread.
double half_range(double variance);

}  // namespace mdlgbc
