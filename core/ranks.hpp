// The rank transform of a refined model.
#pragma once

#include <vector>

#include "mdlgbc/refinement.hpp"

namespace mdlgbc {

/// The curve through evenly spaced quantiles of a feature's min-max values. Equal values share
/// their middle rank.
RankCurve rank_curve(std::vector<double> values);

/// A min-max value mixed with its rank. It rises with the value, since `share` is below 1.
double blend_rank(const RankCurve& curve, double share, double value);

/// The inverse of `blend_rank`.
double unblend_rank(const RankCurve& curve, double share, double blended);

}  // namespace mdlgbc
