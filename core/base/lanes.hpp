// Several doubles that act as one number, so that a formula's template works on all at once. The
// loops are plain ones, which the compiler turns into the vectors of the function that they end in.
#pragma once

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

struct Lanes {
  static constexpr int count = 8;

  template <typename Value>
  static Lanes each(const Value& value) {
    Lanes all;
#pragma GCC unroll 1
    for (int i = 0; i < count; ++i) all.values[i] = value(i);
    return all;
  }
  Lanes() = default;
  Lanes(double value) : Lanes(each([=](int) { return value; })) {}
  double operator[](int i) const { return values[i]; }
  double sum() const {
    return ((values[0] + values[4]) + (values[2] + values[6])) +
           ((values[1] + values[5]) + (values[3] + values[7]));
  }

#define MDLGBC_BY_LANE(name, expression)              \
  friend Lanes name(const Lanes& a, const Lanes& b) { \
    return each([&](int i) { return expression; });   \
  }
  MDLGBC_BY_LANE(operator+, a[i] + b[i])
  MDLGBC_BY_LANE(operator-, a[i] - b[i])
  MDLGBC_BY_LANE(operator*, a[i] * b[i])
  MDLGBC_BY_LANE(operator/, a[i] / b[i])
  MDLGBC_BY_LANE(larger, mdlgbc::larger(a[i], b[i]))
  MDLGBC_BY_LANE(smaller, mdlgbc::smaller(a[i], b[i]))
#undef MDLGBC_BY_LANE
  friend Lanes sqrt(const Lanes& x) {
    return each([&](int i) { return std::sqrt(x[i]); });
  }
  friend Lanes portable_log(const Lanes& x) {
    return each([&](int i) { return mdlgbc::portable_log(x[i]); });
  }

  double values[count];
};

}  // namespace mdlgbc
