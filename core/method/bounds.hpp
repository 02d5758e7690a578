// Lower bounds on the length of a cut, or of a whole range of cuts. They let a search drop most
// cuts unevaluated and still find the reference's winner. docs/internals/search.md has the
// facts that bound one cut.
//
// A whole range of cuts, from a to b, is bounded from its two ends:
// 1. The first child always holds the first a rows, and the second the rows from b on. Adding rows
//    never lowers a feature's scatter, so those two scatters bound the data terms.
// 2. If adding t rows to a moves the centre by m, the total scatter grows by at least
//    m² a (a + t) / t. The scatters at the two ends therefore limit how far the centre drifts, and
//    the witnesses hold across the range once that drift is allowed for.
// 3. With scatters and separation per row frozen, the remaining terms are concave in the cut, once
//    ln n stands for max(ln n, ln 2). The least value lies at a or at b.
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
  MDLGBC_HOST_DEVICE double log(double x) const {
    return is_rough() ? rough_log(x) : portable_log(x);
  }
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

/// What is known of one child of a cut without a pass over its rows.
struct ChildEvidence {
  Count count;
  double log_variance_sum = 0;
  double total_variance = 0;
  double varying_features = 0;    ///< How many variances are above their floor.
  double gap2_sum = 0;            ///< Over the child's rows.
  double reach2 = 0;              ///< From the centre to the farthest witness among its rows.
  double center_gap2 = infinity;  ///< From the centre to the nearest witness among the negatives.
  TangentSums tangent{infinity, 0};  ///< Over the child's rows, once a radius has been tried.
};

/// Fills in a child's variances feature by feature, with one logarithm for many of them.
class VarianceSummary {
 public:
  MDLGBC_HOST_DEVICE void add(double variance) {
    total_ += variance;
    varying_ += variance > epsilon_variance ? 1 : 0;
    product_ *= effective_variance(variance);
    if (product_ < 1e-280) {  // One more factor of 1e-12 still leaves a normal number.
      log_sum_ += portable_log(product_);
      product_ = 1;
    }
  }
  MDLGBC_HOST_DEVICE ChildEvidence evidence(Index count, const OrderTerms& order) const {
    const auto n = static_cast<double>(count);
    return {
        {n, order.log(n)}, log_sum_ + order.log(product_), total_, static_cast<double>(varying_)};
  }

 private:
  double product_ = 1, log_sum_ = 0, total_ = 0;
  int varying_ = 0;
};

struct CutEvidence {
  ChildEvidence first, second;
};

/// How far the centre can be from `inner`'s, for any child between `inner` and `outer`. Adding t
/// rows to a of them moves the centre by m only if the scatter grows by m^2 a (a + t) / t or more.
MDLGBC_HOST_DEVICE inline double center_drift(const ChildEvidence& inner,
                                              const ChildEvidence& outer, Index features) {
  const double a = inner.count.n, b = outer.count.n;
  if (a == b) return 0;
  const auto d = static_cast<double>(features);
  // Both small terms stand for rounding: that of the variances' sums and that of the centres.
  const double growth = b * outer.total_variance * (1 + 1e-15 * (d + 8)) - a * inner.total_variance;
  return sqrt(larger(growth, 0.0) * (b - a) / (a * b)) + 1e-15 * d;
}

/// At most exp(L_sep / n_B), from a lower bound on the effective radius and upper bounds on the
/// centre's gap and the mean safety.
template <typename Real>
MDLGBC_HOST_DEVICE Real separation_factor(Real radius2, Real center_gap, Real mean_safety,
                                          Parts parts) {
  const Real rounded_up = smaller(Real{1}, mean_safety + static_cast<Real>(fraction_step));
  const Real margin = 1 + overlap<Real>(std::sqrt(radius2), center_gap);
  return (parts.has(Part::margin) ? margin : 1) /
         (parts.has(Part::intrusion) ? effective_safety<Real>(rounded_up) : 1);
}

/// At most L_sep / n_B of every child that holds `inner`'s rows and lies within `outer`'s. The term
/// rises with the radius and falls with the centre's gap, so the first is bounded from below and
/// the second from above.
MDLGBC_HOST_DEVICE inline double separation_rate_bound(const ChildEvidence& inner,
                                                       const ChildEvidence& outer,
                                                       const OrderTerms& order) {
  const ClassTerms& terms = order.terms;
  if (terms.negatives == 0) return 0;
  const double a = inner.count.n, b = outer.count.n;
  const double drift = center_drift(inner, outer, terms.features);
  const double reach = larger(sqrt(inner.reach2) - drift, 0.0);
  const double radius2 = effective_radius2(larger(square(reach), inner.total_variance * a / b));
  // Safety is concave in the squared gap too, so that of the mean gap is at least the mean safety.
  const double by_mean = b * safety(outer.gap2_sum, b * radius2);
  const double mean_safety = smaller(by_mean, outer.tangent.at(radius2)) / a;
  return order.log(
      separation_factor(radius2, sqrt(inner.center_gap2) + drift, mean_safety, terms.parts));
}

/// At most L_data of a child of `count` rows that holds `inner`'s: its scatter can only be larger.
/// A single row pays for its parameters as two rows do. That is left out, since with it the bound
/// would not be concave in `count`.
MDLGBC_HOST_DEVICE inline double data_length_bound(const ChildEvidence& inner, Count count,
                                                   Index features) {
  return data_length(
             count, features,
             inner.log_variance_sum + inner.varying_features * (inner.count.ln - count.ln)) -
         (count.n < 2 ? static_cast<double>(features) * ln_2 : 0);
}

/// At most the length of every cut from `low` to `high`, which may be the same cut. With the
/// scatters and separation rates frozen, what is left is concave in the cut, so it is least at an
/// end.
MDLGBC_HOST_DEVICE inline double cut_length_bound(const CutEvidence& low, const CutEvidence& high,
                                                  const OrderTerms& order) {
  const ClassTerms& terms = order.terms;
  const double first_rate = separation_rate_bound(low.first, high.first, order);
  const double second_rate = separation_rate_bound(high.second, low.second, order);
  const auto at = [&](Count first, Count second) {
    return partition_length(order.whole, first, second) +
           data_length_bound(low.first, first, terms.features) + first.n * first_rate +
           data_length_bound(high.second, second, terms.features) + second.n * second_rate;
  };
  return smaller(at(low.first.count, low.second.count), at(high.first.count, high.second.count)) +
         order.selection + 2 * terms.class_length - rounding_slack(order);
}

}  // namespace mdlgbc
