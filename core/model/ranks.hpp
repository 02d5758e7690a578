// The rank transform of a refined model.
#pragma once

#include <vector>

#include "core/base/arithmetic.hpp"
#include "mdlgbc/refinement.hpp"

namespace mdlgbc {

struct CountedValue {
  CountedValue(double own = 0, Index times = 1) : value(own), count(times) {}

  double value;
  Index count;
};

/// The distinct ones of some values, rising, and how often each occurs.
struct DistinctValues {
  /// A value may be listed more than once.
  explicit DistinctValues(std::vector<CountedValue> all);

  Index total = 0;
  std::vector<double> values, counts;
};

/// Chooses a feature's knots among its min-max values, and ranks them. If the distinct values make
/// at most `segments` segments, each is a knot. Otherwise the knots are about that many quantiles,
/// and the commonest values with their neighbours.
RankCurve rank_curve(const DistinctValues& distinct, Index segments);

/// One knot's value mixed with its rank.
double blend_knot(const RankCurve& curve, double share, Index knot);

/// A value's place among rising knots: `fraction` of the way from `knot` to the next.
struct KnotPlace {
  /// `at(k)` gives knot k. A target beyond the knots lies at the last or the first.
  template <typename At>
  MDLGBC_HOST_DEVICE static KnotPlace of(double target, Index knots, const At& at) {
    KnotPlace place{};
    of_each<1>(&target, knots, at, &place);
    return place;
  }
  /// Each step of a search waits for the last, so a processor is faster on several side by side.
  template <int Count, typename At>
  MDLGBC_HOST_DEVICE static void of_each(const double* targets, Index knots, const At& at,
                                         KnotPlace* places) {
    Index lows[Count] = {};
    // Each half is as likely as the other, so this is written to need no branch.
    for (Index left = knots - 1; left > 1; left -= left / 2) {
      for (int k = 0; k < Count; ++k)
        lows[k] += at(lows[k] + left / 2) <= targets[k] ? left / 2 : 0;
    }
    for (int k = 0; k < Count; ++k) {
      const Index low = lows[k];
      places[k] = targets[k] <= at(0) ? KnotPlace{0, 0}
                  : targets[k] >= at(knots - 1)
                      ? KnotPlace{knots - 1, 0}
                      : KnotPlace{low, (targets[k] - at(low)) / (at(low + 1) - at(low))};
    }
  }
  MDLGBC_HOST_DEVICE double position() const { return static_cast<double>(knot) + fraction; }

  Index knot;
  double fraction;
};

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

/// So many rows stay in the cache while their columns are gone over in turn.
inline constexpr Index rows_per_part = 128;
/// One column of some rows of a table.
struct ColumnPart {
  Matrix& rows;
  Index column, begin, end;
};
/// `blend_rank` and `knot_position` of each of those values, in place.
void blend_ranks(const RankCurve& curve, double share, ColumnPart values);
void find_knot_positions(const RankCurve& curve, double share, ColumnPart blended);
/// The one and then the other, with a single search for each value.
void place_among_knots(const RankCurve& curve, double share, ColumnPart values);

/// The inverse of `blend_rank`.
double unblend_rank(const RankCurve& curve, double share, double blended);

}  // namespace mdlgbc
