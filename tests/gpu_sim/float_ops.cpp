// Floating-point instructions and conversions. The scheduler sets the rounding mode around each.
#include <cmath>
#include <limits>

#include "tests/gpu_sim/opcode.hpp"

namespace gpu_sim {
namespace {

/// The manual lets these be less exact; the simulator rounds them once.
template <typename T>
Handler decode_approximation(Token name) {
  if (name == "rsqrt") return lanewise<T, T>([](T a) { return 1 / std::sqrt(double{a}); });
  if (name == "ex2") return lanewise<T, T>([](T a) { return std::exp2(a); });
  if (name == "lg2") return lanewise<T, T>([](T a) { return std::log2(a); });
  if (name == "sin") return lanewise<T, T>([](T a) { return std::sin(a); });
  if (name == "cos") return lanewise<T, T>([](T a) { return std::cos(a); });
  if (name == "tanh") return lanewise<T, T>([](T a) { return std::tanh(a); });
  if (name == "rcp" && std::is_same_v<T, double>) {
    // Only the upper words take part.
    static constexpr std::uint64_t upper = ~std::uint64_t{0} << 32;
    return lanewise<std::uint64_t, std::uint64_t>(
        [](std::uint64_t a) { return to_register(1 / from_register<double>(a & upper)) & upper; });
  }
  return nullptr;
}

template <typename T>
Handler decode_unordered_comparison(Opcode& opcode) {
  if (opcode.take("equ")) return lanewise<bool, T, T>([](T a, T b) { return !(a < b || b < a); });
  if (opcode.take("neu")) return lanewise<bool, T, T>([](T a, T b) { return a != b; });
  if (opcode.take("ltu")) return lanewise<bool, T, T>([](T a, T b) { return !(a >= b); });
  if (opcode.take("leu")) return lanewise<bool, T, T>([](T a, T b) { return !(a > b); });
  if (opcode.take("gtu")) return lanewise<bool, T, T>([](T a, T b) { return !(a <= b); });
  if (opcode.take("geu")) return lanewise<bool, T, T>([](T a, T b) { return !(a < b); });
  if (opcode.take("nan"))
    return lanewise<bool, T, T>([](T a, T b) { return std::isunordered(a, b); });
  if (opcode.take("num"))
    return lanewise<bool, T, T>([](T a, T b) { return !std::isunordered(a, b); });
  return decode_comparison<T>(opcode);
}

template <typename T>
Handler decode_arithmetic(Opcode& opcode) {
  const Token name = opcode.name;
  if (opcode.take("approx") || opcode.take("full")) {
    if (const Handler handler = decode_approximation<T>(name)) return handler;
  }
  if (name == "add") return lanewise<T, T, T>([](T a, T b) { return a + b; });
  if (name == "sub") return lanewise<T, T, T>([](T a, T b) { return a - b; });
  if (name == "mul") return lanewise<T, T, T>([](T a, T b) { return a * b; });
  if (name == "div") return lanewise<T, T, T>([](T a, T b) { return a / b; });
  if (name == "fma" || name == "mad")
    return lanewise<T, T, T, T>([](T a, T b, T c) { return std::fma(a, b, c); });
  if (name == "rcp") return lanewise<T, T>([](T a) { return 1 / a; });
  if (name == "sqrt") return lanewise<T, T>([](T a) { return std::sqrt(a); });
  if (name == "neg") return lanewise<T, T>([](T a) { return -a; });
  if (name == "abs") return lanewise<T, T>([](T a) { return std::abs(a); });
  if (name == "copysign") return lanewise<T, T, T>([](T a, T b) { return std::copysign(b, a); });
  // A NaN loses to any number, and -0 is less than +0.
  if (name == "min")
    return lanewise<T, T, T>(
        [](T a, T b) { return std::isnan(b) || a < b || (a == b && std::signbit(a)) ? a : b; });
  if (name == "max")
    return lanewise<T, T, T>(
        [](T a, T b) { return std::isnan(b) || a > b || (a == b && std::signbit(b)) ? a : b; });
  return name == "setp" ? decode_unordered_comparison<T>(opcode) : nullptr;
}

template <typename To, typename From>
Handler decode_conversion(bool to_whole) {
  if constexpr (std::is_integral_v<From>) {
    return lanewise<To, From>([](From a) { return a; });
  } else if constexpr (std::is_floating_point_v<To>) {
    return to_whole ? lanewise<To, From>([](From a) { return std::nearbyint(a); })
                    : lanewise<To, From>([](From a) { return a; });
  } else {
    return lanewise<To, From>([](From a) -> To {
      using Limits = std::numeric_limits<To>;
      if (std::isnan(a))
        return sizeof(From) == 8 || sizeof(To) == 8
                   ? static_cast<To>(std::uint64_t{1} << (8 * sizeof(To) - 1))
                   : 0;
      const long double whole = std::nearbyint(a);
      return whole <= Limits::min()   ? Limits::min()
             : whole >= Limits::max() ? Limits::max()
                                      : static_cast<To>(whole);
    });
  }
}

}  // namespace

Handler decode_float(Opcode& opcode, Instruction& instruction) {
  const bool is_double = std::ranges::count(opcode.types, "f64") > 0;
  instruction.unit = is_double ? Unit::fp64 : Unit::fp32;
  const Token rounding = opcode.take_one({"rn", "rz", "rm", "rp", "rni", "rzi", "rmi", "rpi"});
  const char mode = rounding.empty() ? 'n' : rounding[1];
  instruction.rounding = mode == 'z'   ? FE_TOWARDZERO
                         : mode == 'm' ? FE_DOWNWARD
                         : mode == 'p' ? FE_UPWARD
                                       : FE_TONEAREST;
  instruction.flush = opcode.take("ftz");
  if (opcode.types[0] == "f32") instruction.saturate = opcode.take("sat");
  return with_number(opcode.type(), [&]<typename From>(From) -> Handler {
    if (opcode.name == "cvt")
      return with_number(opcode.types[0], [&]<typename To>(To) {
        return decode_conversion<To, From>(rounding.ends_with('i'));
      });
    if constexpr (std::is_floating_point_v<From>) return decode_arithmetic<From>(opcode);
    return nullptr;
  });
}

}  // namespace gpu_sim
