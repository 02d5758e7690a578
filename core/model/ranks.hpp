// The rank transform of a refined model.
#pragma once

#include <vector>

#include "core/base/arithmetic.hpp"
#include "mdlgbc/refinement.hpp"

namespace mdlgbc {

/// The distinct ones of some values, rising, and how often each occurs.
struct DistinctValues {
  explicit DistinctValues(std::vector<double> all);

  Index total;
  std::vector<double> values, counts;
};

/// Chooses a feature's knots among its min-max values, and ranks them. If the distinct values make
/// at most `segments` segments, each is a knot. Otherwise the knots are about that many quantiles,
/// and the commonest values with their neighbours.
RankCurve rank_curve(const DistinctValues& distinct, Index segments);

/// One knot's value mixed with its rank.
double blend_knot(const RankCurve& curve, double share, Index knot);

/// Where a blended value lies among the knots: 2.5 is halfway from knot 2 to knot 3. One beyond
/// them lies at the last or the first.
double knot_position(const RankCurve& curve, double share, double blended);

/// A curve's value at a `knot_position`, given its levels at the knots.
MDLGBC_HOST_DEVICE inline double level_at(const double* levels, Index knots, double place) {
  const auto knot = static_cast<Index>(place);
  if (knot + 1 >= knots) return levels[knots - 1];
  return levels[knot] + (place - static_cast<double>(knot)) * (levels[knot + 1] - levels[knot]);
}
inline double level_at(const std::vector<double>& levels, double place) {
  return level_at(levels.data(), std::ssize(levels), place);
}

/// A min-max value mixed with its rank. It rises with the value, since `share` is below 1.
double blend_rank(const RankCurve& curve, double share, double value);

/// The inverse of `blend_rank`.
double unblend_rank(const RankCurve& curve, double share, double blended);

}  // namespace mdlgbc
