// The arithmetic in which every back end decides.
//
// Training features lie on a fixed-point grid, so their sums are exact in any order. What remains
// in floating point uses only correctly rounded operations, in a fixed sequence, and is compiled
// without contraction. The same inputs therefore give the same bits on the host and the device.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

#ifdef __CUDACC__
#define MDLGBC_HOST_DEVICE __host__ __device__
#else
#define MDLGBC_HOST_DEVICE
#endif

namespace mdlgbc {

using Index = std::int64_t;
using RowId = std::uint32_t;
/// A scaled training feature in steps of 2^-31: from 0 to 2^31, both included.
using Coordinate = std::uint32_t;
using Wide = __uint128_t;

inline constexpr double grid_step = 0x1p-31;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double ln_2 = 0.693147180559945309417;
/// With this many rows at most, the sums below cannot overflow.
inline constexpr Index max_rows = (Index{1} << 31) - 1;
inline constexpr RowId no_row = ~RowId{0};

template <typename T>
MDLGBC_HOST_DEVICE constexpr T larger(T a, T b) {
  return a < b ? b : a;
}
template <typename T>
MDLGBC_HOST_DEVICE constexpr T smaller(T a, T b) {
  return b < a ? b : a;
}
MDLGBC_HOST_DEVICE constexpr double square(double x) { return x * x; }
MDLGBC_HOST_DEVICE constexpr Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }
MDLGBC_HOST_DEVICE constexpr Index round_up(Index a, Index b) { return ceil_div(a, b) * b; }

template <typename To, typename From>
MDLGBC_HOST_DEVICE inline To from_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
}

/// `x - less`, for whole numbers below 2^52. It takes x as the last bits of 2^52, since few vectors
/// can convert 64-bit integers.
MDLGBC_HOST_DEVICE inline double small_to_double(std::uint64_t x, double less = 0) {
  return from_bits<double>(from_bits<std::uint64_t>(0x1p52) | x) - (0x1p52 + less);
}

/// A positive normal number as 2^exponent * mantissa, the mantissa between sqrt(1/2) and sqrt(2).
struct SplitNumber {
  double exponent, mantissa;
};

MDLGBC_HOST_DEVICE inline SplitNumber split_number(double x) {
  constexpr std::uint64_t root_half = 0x3FE6A09E667F3BCD, one = 0x3FF0000000000000;
  const auto bits = from_bits<std::uint64_t>(x);
  const std::uint64_t biased = (bits + (one - root_half)) >> 52;
  return {small_to_double(biased, 1023), from_bits<double>(bits + one - (biased << 52))};
}

/// The natural logarithm of a positive normal number, within two units in the last place. It
/// stands in for those of glibc and CUDA, which disagree in the last place.
MDLGBC_HOST_DEVICE inline double portable_log(double x) {
  const auto [exponent, mantissa] = split_number(x);
  // ln(mantissa) = 2 artanh(s). As s^2 < 0.03, eleven terms of the series reach 2^-60.
  const double s = (mantissa - 1) / (mantissa + 1);
  const double s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
  const double low = (2.0 / 3 + s2 * (2.0 / 5)) + s4 * (2.0 / 7 + s2 * (2.0 / 9));
  const double middle = (2.0 / 11 + s2 * (2.0 / 13)) + s4 * (2.0 / 15 + s2 * (2.0 / 17));
  const double high = 2.0 / 19 + s2 * (2.0 / 21);
  const double tail = s * s2 * (low + s8 * (middle + s8 * high));
  return exponent * ln_2 + (2 * s + tail);
}

/// The same series in float32, within 2e-7. Only bounds use it.
MDLGBC_HOST_DEVICE inline double rough_log(double x) {
  const SplitNumber parts = split_number(x);
  const auto mantissa = static_cast<float>(parts.mantissa);
  const float s = (mantissa - 1) / (mantissa + 1), s2 = s * s;
  return parts.exponent * ln_2 +
         s * ((2 + s2 * (2.0F / 3)) + s2 * s2 * (2.0F / 5 + s2 * (2.0F / 7)));
}

/// A value below 2^125 as a double, by two signed conversions, which every processor has.
MDLGBC_HOST_DEVICE inline double to_double(Wide x) {
  const auto high = static_cast<std::int64_t>(x >> 62);
  const auto low = static_cast<std::int64_t>(x & ((Wide{1} << 62) - 1));
  return static_cast<double>(high) * 0x1p62 + static_cast<double>(low);
}

/// An exact sum of 64-bit terms. The limbs never carry, so each can be summed on its own, in
/// vector lanes or by atomics.
struct WideSum {
  std::uint64_t low = 0;
  std::uint64_t high = 0;

  MDLGBC_HOST_DEVICE void add(std::uint64_t term, std::uint32_t times = 1) {
    low += (term & 0xFFFFFFFFU) * times;
    high += (term >> 32) * times;
  }
  MDLGBC_HOST_DEVICE Wide value() const { return (Wide{high} << 32) + low; }
  MDLGBC_HOST_DEVICE WideSum operator+(WideSum b) const { return {low + b.low, high + b.high}; }
  MDLGBC_HOST_DEVICE WideSum operator-(WideSum b) const { return {low - b.low, high - b.high}; }
};

/// The sufficient statistics s_B and a_B of one feature.
struct Moments {
  std::uint64_t sum = 0;
  WideSum squares;

  MDLGBC_HOST_DEVICE void add(Coordinate x, std::uint32_t times = 1) {
    sum += std::uint64_t{x} * times;
    squares.add(std::uint64_t{x} * x, times);
  }
  MDLGBC_HOST_DEVICE Moments operator+(const Moments& b) const {
    return {sum + b.sum, squares + b.squares};
  }
  MDLGBC_HOST_DEVICE Moments operator-(const Moments& b) const {
    return {sum - b.sum, squares - b.squares};
  }
};

#ifdef __CUDA_ARCH__
/// A coordinate's value plus 2^21. The last bit of such a double is one grid step, so it can be
/// made from the coordinate's bits without an FP64 instruction.
__device__ inline double lifted(Coordinate x) {
  return __hiloint2double(0x41400000, static_cast<int>(x));
}
__device__ inline double real(Coordinate x) { return lifted(x) - 0x1p21; }
__device__ inline double real_difference(Coordinate x, Coordinate y) {
  return lifted(x) - lifted(y);
}
#else
MDLGBC_HOST_DEVICE inline double real(Coordinate x) { return x * grid_step; }
MDLGBC_HOST_DEVICE inline double real_difference(Coordinate x, Coordinate y) {
  return real(x) - real(y);
}
#endif
MDLGBC_HOST_DEVICE inline double real_difference(Coordinate x, double y) { return real(x) - y; }

MDLGBC_HOST_DEVICE inline double mean(Index count, std::uint64_t sum) {
  return static_cast<double>(static_cast<std::int64_t>(sum)) / static_cast<double>(count) *
         grid_step;
}

/// What turns n * sum(xy) - sum(x) * sum(y) on the grid into a covariance.
MDLGBC_HOST_DEVICE inline double covariance_scale(Index count) {
  return square(grid_step) / square(static_cast<double>(count));
}

/// n^2 times the variance on the grid. The subtraction is in integers, so nothing cancels and equal
/// rows give exactly 0.
MDLGBC_HOST_DEVICE inline Wide spread(Index count, const Moments& moments) {
  return moments.squares.value() * static_cast<std::uint64_t>(count) -
         Wide{moments.sum} * moments.sum;
}

MDLGBC_HOST_DEVICE inline double variance(Index count, const Moments& moments) {
  return to_double(spread(count, moments)) * covariance_scale(count);
}

MDLGBC_HOST_DEVICE inline double covariance(Index count, std::uint64_t sum_x, std::uint64_t sum_y,
                                            WideSum products) {
  const Wide joint = products.value() * static_cast<std::uint64_t>(count);
  const Wide apart = Wide{sum_x} * sum_y;
  return (joint >= apart ? to_double(joint - apart) : -to_double(apart - joint)) *
         covariance_scale(count);
}

/// Summed in feature order.
MDLGBC_HOST_DEVICE inline double dot(const double* a, const double* b, Index features) {
  double sum = 0;
  for (Index j = 0; j < features; ++j) sum += a[j] * b[j];
  return sum;
}

/// Summed from differences, in feature order. Vector code keeps that order by giving each row a
/// lane.
template <typename T>
MDLGBC_HOST_DEVICE inline double squared_distance(const Coordinate* row, const T* point,
                                                  Index features, Index row_step = 1,
                                                  Index point_step = 1) {
  double sum = 0;
  for (Index j = 0; j < features; ++j)
    sum += square(real_difference(row[j * row_step], point[j * point_step]));
  return sum;
}

/// In feature order, and in grid steps. The sum starts at +0, so it is never -0.
MDLGBC_HOST_DEVICE inline double projection(const Coordinate* row, const double* direction,
                                            Index features) {
  double sum = 0;
  for (Index j = 0; j < features; ++j) sum += row[j] * direction[j];
  return sum;
}

/// One entry of a ball's Gram matrix, in feature order.
MDLGBC_HOST_DEVICE inline double centered_product(const Coordinate* a, const Coordinate* b,
                                                  const double* center, Index features) {
  double sum = 0;
  for (Index j = 0; j < features; ++j) sum += (real(a[j]) - center[j]) * (real(b[j]) - center[j]);
  return sum;
}

inline constexpr double fraction_step = 0x1p-52;

/// A number between 0 and 1 in steps of 2^-52, so that a sum of them is the same in any order.
MDLGBC_HOST_DEVICE inline std::uint64_t fixed_fraction(double x) {
  return from_bits<std::uint64_t>(x + 1.0) - from_bits<std::uint64_t>(1.0);
}

MDLGBC_HOST_DEVICE inline double mean_fraction(Index count, WideSum sum) {
  return to_double(sum.value()) * fraction_step / static_cast<double>(count);
}

}  // namespace mdlgbc
