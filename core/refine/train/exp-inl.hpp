// The exponential, in operations that every device rounds alike. It works on any `Pack`.

/// e^x for x from -80 to 80, within 1e-5 of its value, and exactly 1 at 0.
template <typename Real>
MDLGBC_HOST_DEVICE inline Real portable_exp(Real x) {
  // Adding this rounds to a whole number, and leaves that in the lowest bits.
  constexpr float rounder = 0x1.8p23F;
  const Real doublings = x * 1.44269504F, whole = doublings + rounder,
             rest = doublings - (whole - rounder);
  const Real power =
      1.0F + rest * (0.693124193F +
                     rest * (0.240240986F + rest * (0.0559064247F + rest * 0.00958285304F)));
  return times_power_of_2(power, whole);
}

/// The same for any x, which is held within 60 of 0.
template <typename Real>
MDLGBC_HOST_DEVICE inline Real bounded_exp(Real x) {
  return portable_exp(lesser(greater(x, Real(-60.0F)), Real(60.0F)));
}

inline constexpr float vanishing_exponent = -20;

/// A term of a sum whose largest is 1, for x up to 0. Those too small to count are 0, which also
/// keeps their products clear of the slow subnormal numbers.
template <typename Real>
MDLGBC_HOST_DEVICE inline Real vanishing_exp(Real x) {
  return where_less(Real(vanishing_exponent), x, portable_exp(x), Real(0.0F));
}
