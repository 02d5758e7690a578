// The terms of the description length, under the names that section II of the paper gives them.
// A "gap" is a distance to the nearest negative, the paper's delta. A name ending in 2 is a square.
#pragma once

#include <type_traits>

#include "core/base/arithmetic.hpp"
#include "mdlgbc/variant.hpp"

namespace mdlgbc {

inline constexpr double epsilon_radius = 1e-12;
inline constexpr double epsilon_variance = 1e-12;
inline constexpr double epsilon_numeric = 1e-12;
inline constexpr double epsilon_mdl = 1e-9;
inline constexpr double ln_2pi = 1.837877066409345483561;

// Some formulas are templates: decisions use them in doubles, and the GPU's bounds in float32. This
// alias stops the compiler from deducing the type, so that a caller must name float32 to get it.
template <typename Real>
using Exactly = std::type_identity_t<Real>;

/// A number of rows beside its logarithm, which several terms share.
template <typename Real>
struct CountIn {
  Real n = 0;
  Real ln = 0;

  CountIn() = default;
  MDLGBC_HOST_DEVICE CountIn(Index rows) : n(static_cast<Real>(rows)), ln(portable_log(n)) {}
  MDLGBC_HOST_DEVICE CountIn(Real rows, Real logarithm) : n(rows), ln(logarithm) {}
};
using Count = CountIn<double>;

template <typename Real = double>
MDLGBC_HOST_DEVICE Real effective_radius2(Exactly<Real> radius2) {
  return larger(radius2, static_cast<Real>(square(epsilon_radius)));
}

template <typename Real = double>
MDLGBC_HOST_DEVICE Real effective_variance(Exactly<Real> variance) {
  return larger(variance, static_cast<Real>(epsilon_variance));
}

/// One feature's share of the sum that `data_length` takes. Add the shares in feature order.
MDLGBC_HOST_DEVICE inline double log_variance(double variance) {
  return portable_log(effective_variance(variance));
}

/// L_data: the rows under a diagonal Gaussian, and that Gaussian's parameters.
template <typename Real = double>
MDLGBC_HOST_DEVICE Real data_length(CountIn<Exactly<Real>> count, Index features,
                                    Exactly<Real> log_variance_sum) {
  const auto d = static_cast<Real>(static_cast<std::int32_t>(features));
  return count.n / 2 * (d * static_cast<Real>(1 + ln_2pi) + log_variance_sum) +
         d * larger(count.ln, static_cast<Real>(ln_2));
}

/// 1 - rho, where rho is a row's relative boundary risk. `radius2` is the effective one.
template <typename Real = double>
MDLGBC_HOST_DEVICE Real safety(Exactly<Real> gap2, Exactly<Real> radius2) {
  return gap2 / (gap2 + radius2);
}

template <typename Real = double>
MDLGBC_HOST_DEVICE Real effective_safety(Exactly<Real> mean_safety) {
  return larger(mean_safety, static_cast<Real>(epsilon_numeric));
}

/// L_intr: the cost of rows that lie close to negatives, for the ball's size.
MDLGBC_HOST_DEVICE inline double intrusion_length(double count, double mean_safety) {
  return count * -portable_log(effective_safety(mean_safety));
}

/// omega: the share of the radius that lies past the negative nearest to the centre.
template <typename Real = double>
MDLGBC_HOST_DEVICE Real overlap(Exactly<Real> radius, Exactly<Real> center_gap) {
  return larger(Real{0}, radius - center_gap) / radius;
}

/// L_mar: the cost of a ball that reaches past the negative nearest to its centre.
MDLGBC_HOST_DEVICE inline double margin_length(double count, double radius, double center_gap) {
  return count * portable_log(1 + overlap(radius, center_gap));
}

/// L_cls: minus the logarithm of the smoothed prior.
inline double class_length(double class_rows, Index rows, Index classes) {
  return -portable_log((class_rows + 1) / static_cast<double>(rows + classes));
}

/// What L(B, c) needs to know of a ball. The defaults are those of a class without negatives.
struct BallMeasure {
  Index size = 0;
  double log_variance_sum = 0;
  double radius2 = 0;
  double mean_safety = 1;
  /// From the centre to the nearest negative. Every gap beyond the effective radius gives the same
  /// length, so a search for that negative may stop at the radius.
  double center_gap2 = infinity;
};

/// What all balls of a class have in common.
struct ClassTerms {
  Index features = 0;
  Index negatives = 0;
  Index min_ball_size = 0;
  double class_length = 0;
  Parts parts = {};

  MDLGBC_HOST_DEVICE bool can_cut(Index size) const { return size >= 2 * min_ball_size; }
};

/// L(B, c) term by term.
struct BallLength {
  double data, intrusion, margin, prior;

  MDLGBC_HOST_DEVICE double total() const { return data + (intrusion + margin) + prior; }
};

MDLGBC_HOST_DEVICE inline BallLength ball_terms(const BallMeasure& ball, const ClassTerms& terms) {
  const Count count(ball.size);
  const double radius = sqrt(effective_radius2(ball.radius2)),
               intrusion = intrusion_length(count.n, ball.mean_safety),
               margin = margin_length(count.n, radius, sqrt(ball.center_gap2));
  return {data_length(count, terms.features, ball.log_variance_sum),
          terms.parts.has(Part::intrusion) ? intrusion : 0,
          terms.parts.has(Part::margin) ? margin : 0, terms.class_length};
}

/// L(B, c), which is also L1.
MDLGBC_HOST_DEVICE inline double ball_length(const BallMeasure& ball, const ClassTerms& terms) {
  return ball_terms(ball, terms).total();
}

/// L_part: which child each row goes to, as n H(p_L, p_R).
template <typename Real = double>
MDLGBC_HOST_DEVICE Real partition_length(CountIn<Exactly<Real>> whole, CountIn<Exactly<Real>> first,
                                         CountIn<Exactly<Real>> second) {
  return first.n * (whole.ln - first.ln) + second.n * (whole.ln - second.ln);
}

/// L_sel: which cut, among how many orders. M3 has one order; M2 has one for each direction.
MDLGBC_HOST_DEVICE inline double selection_length(Count whole, Index orders) {
  return larger(whole.ln, double{ln_2}) + Count(larger(orders, Index{1})).ln;
}

/// L2 or L3 of one cut. The children are added first, so a cut and its mirror image tie exactly.
MDLGBC_HOST_DEVICE inline double cut_length(const BallMeasure& first, const BallMeasure& second,
                                            double selection, const ClassTerms& terms) {
  return partition_length(first.size + second.size, first.size, second.size) + selection +
         (ball_length(first, terms) + ball_length(second, terms));
}

/// The selection rule: a cut replaces M1 only if it is shorter than this.
MDLGBC_HOST_DEVICE inline double length_to_beat(double single_length) {
  return single_length - epsilon_mdl;
}

/// A cut with its exact length. The least one wins, so ties go to the earlier order and cut.
struct Candidate {
  double length = infinity;
  int order = 0;
  Index cut = 0;

  /// Stands for M1: no cut is less than it unless the selection rule prefers that cut.
  MDLGBC_HOST_DEVICE static Candidate staying_whole(double single_length) {
    return {length_to_beat(single_length), 0, 0};
  }
  MDLGBC_HOST_DEVICE bool operator<(const Candidate& other) const {
    if (length != other.length) return length < other.length;
    return order != other.order ? order < other.order : cut < other.cut;
  }
};

/// n_min: the fewest rows that a child may have.
inline Index min_ball_size(Index class_rows, Index features) {
  if (class_rows <= 3) return 1;
  const auto dimension = static_cast<double>(features + 2);
  const double scale = sqrt(static_cast<double>(class_rows)) / portable_log(sqrt(dimension));
  const auto alpha = static_cast<Index>(ceil(smaller(scale, dimension)));
  return smaller(class_rows / 2, larger(Index{2}, alpha));
}

MDLGBC_HOST_DEVICE inline Index ceil_sqrt(Index n) {
  return static_cast<Index>(ceil(sqrt(static_cast<double>(n))));
}

/// k_B: how many negatives give the neg direction.
MDLGBC_HOST_DEVICE inline Index negative_count(Index size, Index negatives) {
  return smaller(negatives, ceil_sqrt(size));
}

/// h_B: how many rows from each end of the boundary order give the sb direction.
MDLGBC_HOST_DEVICE inline Index contrast_count(Index size) {
  return larger(Index{1}, smaller(size / 2, ceil_sqrt(size)));
}

}  // namespace mdlgbc
