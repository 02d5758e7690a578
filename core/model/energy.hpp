// The terms of prediction by class-level mixture coding.
#pragma once

#include "core/method/formulas.hpp"

namespace mdlgbc {

/// The parts of -ln(w) + E_c(x, B) that do not depend on the row.
struct BallConstants {
  double weight_length = 0;    ///< -ln w.
  double normalizer = 0;       ///< Half the sum of ln(2 pi v), the constant part of E_g.
  double boundary_energy = 0;  ///< E_b.
  double radius = 0;           ///< With the prediction floor applied.

  MDLGBC_HOST_DEVICE double offset() const { return weight_length + normalizer + boundary_energy; }
};

/// One feature's share of the part of E_g that depends on the row.
MDLGBC_HOST_DEVICE inline double deviation_energy(double difference, double precision) {
  return 0.5 * precision * square(difference);
}

/// One feature's share of the constant part of E_g.
MDLGBC_HOST_DEVICE inline double normalizer_energy(double variance) {
  return 0.5 * (ln_2pi + portable_log(variance));
}

/// E_o: ln(1 + max(0, distance - radius) / radius).
MDLGBC_HOST_DEVICE inline double outside_energy(double distance, double radius) {
  return distance > radius ? log(distance / radius) : 0;
}

/// E_c(x, B) term by term.
struct Energies {
  double gaussian = 0;
  double boundary = 0;
  double outside = 0;

  MDLGBC_HOST_DEVICE double total() const { return gaussian + boundary + outside; }
};

MDLGBC_HOST_DEVICE inline Energies ball_energies(const double* row, const double* center,
                                                 const double* precision, const BallConstants& ball,
                                                 Index features) {
  double deviation = 0, distance2 = 0;
  for (Index j = 0; j < features; ++j) {
    deviation += deviation_energy(row[j] - center[j], precision[j]);
    distance2 += square(row[j] - center[j]);
  }
  return {deviation + ball.normalizer, ball.boundary_energy,
          outside_energy(sqrt(distance2), ball.radius)};
}

/// -ln of a sum of exp(-length), taken term by term so that nothing overflows or vanishes.
struct MixtureLength {
  double least = infinity;
  double share = 0;  ///< The sum, in units of exp(-least).

  MDLGBC_HOST_DEVICE void add(double length) {
    share = length < least ? share * exp(length - least) + 1 : share + exp(least - length);
    least = smaller(least, length);
  }
  MDLGBC_HOST_DEVICE double value() const { return least - log(share); }
};

/// A class's balls that are each this much longer than its shortest add up to less than 1.1e-10 of
/// its sum, so leaving them out moves the cost by less than that.
MDLGBC_HOST_DEVICE inline double negligible_excess(Index balls) { return 23 + Count(balls).ln; }

}  // namespace mdlgbc
