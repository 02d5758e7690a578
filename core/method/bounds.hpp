// What lower bounds on a cut's length are made of. They let a search drop most cuts unevaluated and
// still find the reference's winner. docs/internals/search.md has the facts that bound one cut.
#pragma once

#include "core/method/formulas.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {

/// For a search that has evaluated a cut and found it shorter than its bound. The same fault would
/// make it drop the best cut elsewhere.
[[noreturn]] inline void refuse_broken_bound() {
  throw Error(
      "a cut is shorter than its lower bound, so the fast search could miss the best one. If a "
      "term in core/method/formulas.hpp was changed, change core/method/bounds.hpp to match, or "
      "use the device 'reference', which needs no bounds");
}

/// Copies of one row would each cost as much in either child, so no cut of theirs pays for itself.
inline bool is_worth_searching(const ClassTerms& terms, Index size, double radius2) {
  return terms.can_cut(size) && radius2 > 0;
}

/// What the cuts of one order of one ball have in common.
struct OrderTerms {
  ClassTerms terms;
  Count whole;
  double selection = 0;

  /// The error of a rough logarithm is paid for each row. In a large ball that would come to more
  /// than the lengths of neighbouring cuts differ by, and too many would survive.
  static constexpr int rough_rows = 16384;

  MDLGBC_HOST_DEVICE bool is_rough() const { return whole.n <= rough_rows; }
};

/// What rounding can add to a bound. Each row brings a few logarithms for each feature and a few
/// more, and a floating-point sum of n positive terms is off by n 2^-53 at most.
MDLGBC_HOST_DEVICE inline double rounding_slack(const OrderTerms& order) {
  const double per_term = order.is_rough() ? 5e-7 : 1e-11;
  return order.whole.n *
         (per_term * static_cast<double>(order.terms.features + 3) + 1e-15 * order.whole.n);
}

/// A row's safety is concave in 1/r^2, so its tangent at any radius r0 lies above it everywhere:
/// safety(r) <= s^2 + (r0^2 / r^2) s (1 - s), where s = safety(r0). These are the sums of both
/// parts.
template <typename Real>
struct Tangent {
  Real flat = 0;
  Real slope = 0;  ///< With the factor r0^2 in it.

  MDLGBC_HOST_DEVICE void add(Real gap2, Real radius2) {
    const Real inverse = 1 / (gap2 + radius2);
    const Real s = gap2 * inverse;
    flat += s * s;
    slope += s * (radius2 * inverse) * radius2;
  }
  /// At least the sum of the rows' safeties at this effective radius.
  MDLGBC_HOST_DEVICE Real at(Real radius2) const { return flat + slope / radius2; }
  MDLGBC_HOST_DEVICE Tangent operator+(Tangent b) const { return {flat + b.flat, slope + b.slope}; }
};

using TangentSums = Tangent<double>;

/// At most exp(L_sep / n_B), from a lower bound on the effective radius and upper bounds on the
/// centre's gap and the mean safety.
template <typename Real>
MDLGBC_HOST_DEVICE Real separation_factor(Real radius2, Real center_gap, Real mean_safety,
                                          Parts parts) {
  const Real rounded_up = smaller(Real{1}, mean_safety + static_cast<Real>(fraction_step));
  using std::sqrt;
  const Real margin = 1 + overlap<Real>(sqrt(radius2), center_gap);
  return (parts.has(Part::margin) ? margin : 1) /
         (parts.has(Part::intrusion) ? effective_safety<Real>(rounded_up) : 1);
}

}  // namespace mdlgbc
