// The CPU bounds a whole range of cuts, from a to b, from its two ends:
// 1. The first child always holds the first a rows, and the second the rows from b on. Adding rows
//    never lowers a feature's scatter, so those two scatters bound the data terms.
// 2. If adding t rows to a moves the centre by m, the total scatter grows by at least
//    m² a (a + t) / t. The scatters at the two ends therefore limit how far the centre drifts, and
//    the witnesses hold across the range once that drift is allowed for.
// 3. With scatters and separation per row frozen, the remaining terms are concave in the cut, once
//    ln n stands for max(ln n, ln 2). The least value lies at a or at b.
#pragma once

#include <utility>

#include "core/base/lanes.hpp"
#include "core/method/bounds.hpp"

namespace mdlgbc {

/// What is known of one child of a cut without a pass over its rows.
template <typename Real>
struct EvidenceIn {
  CountIn<Real> count;
  Real log_variance_sum = 0;
  Real total_variance = 0;
  Real varying_features = 0;           ///< How many variances are above their floor.
  Real gap2_sum = 0;                   ///< Over the child's rows.
  Real reach2 = 0;                     ///< From the centre to the farthest witness among its rows.
  Real center_gap2 = infinity;         ///< From the centre to the nearest negative witness.
  Tangent<Real> tangent{infinity, 0};  ///< Over the child's rows, once a radius has been tried.
};
using ChildEvidence = EvidenceIn<double>;

/// Below so many rows, no sum of coordinates or of their squares' halves reaches 2^52.
inline constexpr Index quick_rows = 1 << 20;

/// `mean`, and `variance` within five units in the last place, for fewer than `quick_rows`. They
/// need only operations that vectors have, but are slow without a fused multiply-add.
inline std::pair<double, double> quick_mean_and_variance(Index count, const Moments& moments) {
  const auto n = static_cast<double>(count);
  const auto [low, high] = moments.squares;
  const double sum = small_to_double(moments.sum), rounded = sum * sum;
  // All are whole numbers, so where much cancels they are small enough to be exact.
  const double spread = std::fma(n * 0x1p32, small_to_double(high + (low >> 32)), -rounded) -
                        std::fma(sum, sum, -rounded) + n * small_to_double(low & 0xFFFFFFFFU);
  return {sum / n * grid_step, spread * covariance_scale(count)};
}

/// Fills in a child's variances, with one logarithm for many of them.
class VarianceSummary {
 public:
  void add(double variance) {
    add_product(effective_variance(variance));
    total_ += variance;
    varying_ += variance > epsilon_variance ? 1 : 0;
  }
  /// The same for `variances(k)` of each k below `count`, each of which returns `Lanes`.
  template <typename Variances>
  void add_lanes(Index count, const Variances& variances) {
    for (Index k = 0; k < count;) {
      Lanes products = 1, totals = 0, varying = 0;
      for (const Index end = smaller(k + most_factors, count); k < end; ++k) {
        const Lanes own = variances(k);
        products = products * effective_variance<Lanes>(own);
        totals = totals + own;
        varying =
            Lanes::each([&](int i) { return varying[i] + (own[i] > epsilon_variance ? 1 : 0); });
      }
      for (const double product : products.values) add_product(product);
      total_ += totals.sum();
      varying_ += static_cast<int>(varying.sum());
    }
  }
  void describe(Index count, const OrderTerms& order, ChildEvidence& child) const {
    const auto n = static_cast<double>(count);
    const auto log = [&](double x) { return order.is_rough() ? rough_log(x) : portable_log(x); };
    child.count = {n, log(n)};
    child.log_variance_sum = log_sum_ + log(product_);
    child.total_variance = total_;
    child.varying_features = varying_;
  }

 private:
  /// So many factors of 1e-12 on top of 1e-150 still leave a normal number.
  static constexpr Index most_factors = 12;

  void add_product(double factors) {
    product_ *= factors;
    if (product_ < 1e-150) log_sum_ += portable_log(std::exchange(product_, 1));
  }

  double product_ = 1, log_sum_ = 0, total_ = 0;
  int varying_ = 0;
};

/// The children that a range of cuts has on one side. All hold `inner`'s rows, and lie within
/// `outer`'s.
template <typename Real>
struct ChildRange {
  /// How far a centre can be from `inner`'s. Adding t rows to a of them moves the centre by m only
  /// if the scatter grows by m^2 a (a + t) / t or more.
  Real center_drift(Index features) const {
    const Real a = inner.count.n, b = outer.count.n;
    const auto d = static_cast<double>(features);
    // Both small terms stand for rounding: that of the variances' sums and that of the centres.
    const Real growth = b * outer.total_variance * (1 + 1e-15 * (d + 8)) - a * inner.total_variance;
    return sqrt(larger(growth, Real{0}) * (b - a) / (a * b)) + 1e-15 * d * smaller(b - a, Real{1});
  }

  /// At most L_sep / n_B. The term rises with the radius and falls with the centre's gap, so the
  /// first is bounded from below and the second from above.
  Real separation_rate(const ClassTerms& terms) const {
    if (terms.negatives == 0) return 0;
    const Real a = inner.count.n, b = outer.count.n, drift = center_drift(terms.features),
               reach = larger(sqrt(inner.reach2) - drift, Real{0}),
               radius2 =
                   effective_radius2<Real>(larger(reach * reach, inner.total_variance * a / b));
    // Safety is concave in the squared gap too, so that of the mean gap is at least the mean
    // safety.
    const Real by_mean = b * safety<Real>(outer.gap2_sum, b * radius2),
               mean_safety = smaller(by_mean, outer.tangent.at(radius2)) / a;
    return portable_log(
        separation_factor(radius2, sqrt(inner.center_gap2) + drift, mean_safety, terms.parts));
  }

  /// At most L_data of the child of `count` rows, whose scatter can only be larger than `inner`'s.
  /// A single row pays for its parameters as two rows do. That is left out, since with it the bound
  /// would not be concave in `count`.
  Real data_length_at(const CountIn<Real>& count, Index features) const {
    const Real logs = inner.log_variance_sum + inner.varying_features * (inner.count.ln - count.ln);
    return data_length<Real>(count, features, logs) -
           static_cast<double>(features) * ln_2 * larger(2 - count.n, Real{0});
  }

  EvidenceIn<Real> inner, outer;
};

/// At most the length of every cut of a range, which may be a single cut. With the scatters and
/// separation rates frozen, what is left is concave in the cut, so it is least at an end.
template <typename Real>
Real cut_length_bound(const ChildRange<Real>& first, const ChildRange<Real>& second,
                      const OrderTerms& order) {
  const ClassTerms& terms = order.terms;
  const Real first_rate = first.separation_rate(terms), second_rate = second.separation_rate(terms);
  const auto at = [&](const CountIn<Real>& head, const CountIn<Real>& tail) {
    return partition_length<Real>({order.whole.n, order.whole.ln}, head, tail) +
           first.data_length_at(head, terms.features) + head.n * first_rate +
           second.data_length_at(tail, terms.features) + tail.n * second_rate;
  };
  return smaller(at(first.inner.count, second.outer.count),
                 at(first.outer.count, second.inner.count)) +
         (order.selection + 2 * terms.class_length - rounding_slack(order));
}

struct CutEvidence {
  ChildEvidence first, second;
};

/// The cuts at both ends of a range for each lane.
struct RangeEnds {
  const CutEvidence *lows[Lanes::count], *highs[Lanes::count];
};

inline Lanes cut_length_bounds(const RangeEnds& ends, const OrderTerms& order) {
  const auto gather = [](const CutEvidence* const* cuts, ChildEvidence CutEvidence::*side) {
    EvidenceIn<Lanes> all;
#pragma GCC unroll 8
    for (int i = 0; i < Lanes::count; ++i) {
      const ChildEvidence& own = cuts[i]->*side;
      all.count.n.values[i] = own.count.n;
      all.count.ln.values[i] = own.count.ln;
      all.log_variance_sum.values[i] = own.log_variance_sum;
      all.total_variance.values[i] = own.total_variance;
      all.varying_features.values[i] = own.varying_features;
      all.gap2_sum.values[i] = own.gap2_sum;
      all.reach2.values[i] = own.reach2;
      all.center_gap2.values[i] = own.center_gap2;
      all.tangent.flat.values[i] = own.tangent.flat;
      all.tangent.slope.values[i] = own.tangent.slope;
    }
    return all;
  };
  return cut_length_bound<Lanes>(
      {gather(ends.lows, &CutEvidence::first), gather(ends.highs, &CutEvidence::first)},
      {gather(ends.highs, &CutEvidence::second), gather(ends.lows, &CutEvidence::second)}, order);
}

}  // namespace mdlgbc
