// Integer, bit and move instructions.
#include <limits>

#include "tests/gpu_sim/opcode.hpp"

namespace gpu_sim {
namespace {

using U32 = std::uint32_t;
using U64 = std::uint64_t;
using U128 = __uint128_t;

template <typename T>
constexpr U32 bits = 8 * sizeof(T);

/// The whole product, of which the low 2 * bits<T> bits are meant.
template <typename T>
auto product(T a, T b) {
  using Wide = std::conditional_t<sizeof(T) == 8, U128, U64>;
  return static_cast<Wide>(a) * static_cast<Wide>(b);
}

U64 low_bits(U32 count) { return count >= 64 ? ~U64{0} : (U64{1} << count) - 1; }

enum class Sum : std::uint8_t { add, subtract, low_product, high_product };

template <typename T, Sum sum, bool carry_in, bool carry_out>
void with_carry(const Instruction& instruction, Warp& warp, Mask lanes) {
  using U = std::make_unsigned_t<T>;
  for_each_lane(lanes, [&](int lane) {
    const auto input = [&](int i) { return static_cast<T>(warp[instruction.operands[i]][lane]); };
    U a = input(1), b = input(2);
    if constexpr (sum == Sum::low_product || sum == Sum::high_product) {
      a = static_cast<U>(product(input(1), input(2)) >> (sum == Sum::high_product ? bits<T> : 0));
      b = input(3);
    }
    // A subtraction adds the complement and 1, so the flag is set where there is *no* borrow. It
    // shows only where subc and addc are mixed, as they are in NVIDIA's 128-bit division.
    if (sum == Sum::subtract) b = ~b;
    const U128 result = U128{a} + b +
                        (carry_in               ? warp[carry_flag][lane]
                         : sum == Sum::subtract ? 1
                                                : 0);
    warp.registers[instruction.operands[0]][lane] = static_cast<U>(result);
    if (carry_out) warp.registers[carry_flag][lane] = static_cast<U64>(result >> bits<T>) & 1;
  });
}

template <typename T, Sum sum>
Handler carrying(bool carry_in, bool carry_out) {
  return !carry_in   ? with_carry<T, sum, false, true>
         : carry_out ? with_carry<T, sum, true, true>
                     : with_carry<T, sum, true, false>;
}

template <typename T>
Handler decode_carry(Opcode& opcode, bool carry_in, bool carry_out) {
  if (opcode.name.starts_with("add")) return carrying<T, Sum::add>(carry_in, carry_out);
  if (opcode.name.starts_with("sub")) return carrying<T, Sum::subtract>(carry_in, carry_out);
  if (opcode.take("lo")) return carrying<T, Sum::low_product>(carry_in, carry_out);
  return opcode.take("hi") ? carrying<T, Sum::high_product>(carry_in, carry_out) : nullptr;
}

template <typename T>
T divisor(T value) {
  if (value == 0) fault("integer division by zero");
  return value;
}

template <typename T>
Handler decode_arithmetic(Opcode& opcode) {
  const Token name = opcode.name;
  const bool carry_in = name == "addc" || name == "subc" || name == "madc",
             carry_out = opcode.take("cc");
  if (carry_in || carry_out) return decode_carry<T>(opcode, carry_in, carry_out);
  // Sums wrap, so they are taken in 64 unsigned bits and cut down.
  if (name == "add") return lanewise<T, U64, U64>([](U64 a, U64 b) { return a + b; });
  if (name == "sub") return lanewise<T, U64, U64>([](U64 a, U64 b) { return a - b; });
  if (name == "neg") return lanewise<T, U64>([](U64 a) { return -a; });
  if (name == "abs") return lanewise<T, T>([](T a) { return a > 0 ? U64(a) : -U64(a); });
  if (name == "min") return lanewise<T, T, T>([](T a, T b) { return std::min(a, b); });
  if (name == "max") return lanewise<T, T, T>([](T a, T b) { return std::max(a, b); });
  if (name == "div") return lanewise<T, T, T>([](T a, T b) { return __int128_t{a} / divisor(b); });
  if (name == "rem") return lanewise<T, T, T>([](T a, T b) { return __int128_t{a} % divisor(b); });
  if (name == "setp") return decode_comparison<T>(opcode);
  if (name == "mul") {
    if (opcode.take("lo")) return lanewise<T, T, T>([](T a, T b) { return product(a, b); });
    if (opcode.take("hi"))
      return lanewise<T, T, T>([](T a, T b) { return product(a, b) >> bits<T>; });
    if (opcode.take("wide")) return lanewise<U64, T, T>([](T a, T b) { return product(a, b); });
  }
  if (name == "mad") {
    if (opcode.take("lo"))
      return lanewise<T, T, T, U64>([](T a, T b, U64 c) { return product(a, b) + c; });
    if (opcode.take("hi"))
      return lanewise<T, T, T, U64>([](T a, T b, U64 c) { return (product(a, b) >> bits<T>)+c; });
    if (opcode.take("wide"))
      return lanewise<U64, T, T, U64>([](T a, T b, U64 c) { return product(a, b) + c; });
  }
  return nullptr;
}

template <typename T>
T extract_field(T a, U32 position, U32 length) {
  position &= 0xFF;
  length &= 0xFF;
  const U32 kept = position >= bits<T> ? 0 : std::min(length, bits<T> - position);
  const U64 field = kept == 0 ? 0 : U64(a) >> position & low_bits(kept);
  const bool negative = std::is_signed_v<T> && length > 0 &&
                        (U64(a) >> std::min(position + length - 1, bits<T> - 1) & 1) != 0;
  return static_cast<T>(negative ? field | ~low_bits(kept) : field);
}

U32 permute(U32 a, U32 b, U32 selector) {
  U32 result = 0;
  for (int i = 0; i < 4; ++i, selector >>= 4) {
    const U32 byte = (U64{b} << 32 | a) >> 8 * (selector & 7) & 0xFF;
    result |= ((selector & 8) != 0 ? (byte >> 7) * 0xFF : byte) << 8 * i;
  }
  return result;
}

template <bool clamp>
Handler decode_funnel(Opcode& opcode) {
  static constexpr auto limit = [](U32 n) { return clamp ? std::min(n, 32U) : n & 31; };
  if (opcode.name == "bmsk")
    return lanewise<U32, U32, U32>([](U32 a, U32 b) { return low_bits(limit(b)) << limit(a); });
  if (opcode.take("l"))
    return lanewise<U32, U32, U32, U32>(
        [](U32 a, U32 b, U32 n) { return (U64{b} << 32 | a) << limit(n) >> 32; });
  if (opcode.take("r"))
    return lanewise<U32, U32, U32, U32>(
        [](U32 a, U32 b, U32 n) { return (U64{b} << 32 | a) >> limit(n); });
  return nullptr;
}

template <typename T>
Handler decode_bits(Opcode& opcode) {
  using U = std::make_unsigned_t<T>;
  const Token name = opcode.name;
  if (name == "shl")
    return lanewise<T, U64, U32>([](U64 a, U32 n) { return n < bits<T> ? a << n : 0; });
  if (name == "shr")
    return lanewise<T, T, U32>([](T a, U32 n) {
      return n < bits<T> ? a >> n : std::is_signed_v<T> ? a >> (bits<T> - 1) : 0;
    });
  if (name == "not") return lanewise<T, U64>([](U64 a) { return ~a; });
  if (name == "popc") return lanewise<U32, U>([](U a) { return std::popcount(a); });
  if (name == "clz") return lanewise<U32, U>([](U a) { return std::countl_zero(a); });
  if (name == "bfe")
    return lanewise<T, T, U32, U32>(
        [](T a, U32 position, U32 length) { return extract_field(a, position, length); });
  if (name == "prmt")
    return lanewise<U32, U32, U32, U32>([](U32 a, U32 b, U32 c) { return permute(a, b, c); });
  if (name == "bfi") {
    return lanewise<T, U64, U64, U32, U32>([](U64 field, U64 base, U32 position, U32 length) {
      position &= 0xFF;
      if (position >= bits<T>) return base;
      const U64 mask = low_bits(length & 0xFF) << position;
      return (base & ~mask) | (field << position & mask);
    });
  }
  if (name == "brev") {
    return lanewise<T, U64>([](U64 a) {
      U64 result = 0;
      for (U32 i = 0; i < bits<T>; ++i) result = result << 1 | (a >> i & 1);
      return result;
    });
  }
  if (name == "bfind" && std::is_unsigned_v<T>) {
    if (opcode.take("shiftamt"))
      return lanewise<U32, U>([](U a) { return a == 0 ? -1 : std::countl_zero(a); });
    return lanewise<U32, U>([](U a) { return static_cast<int>(std::bit_width(a)) - 1; });
  }
  if (name == "shf" || name == "bmsk")
    return opcode.take("clamp")  ? decode_funnel<true>(opcode)
           : opcode.take("wrap") ? decode_funnel<false>(opcode)
                                 : nullptr;
  return nullptr;
}

}  // namespace

Handler decode_integer(Opcode& opcode, Instruction& instruction) {
  const Token name = opcode.name;
  // These work on all 64 bits whatever the type, and none counts as arithmetic.
  if (name == "mov") return lanewise<U64, U64>([](U64 a) { return a; });
  if (name == "selp")
    return lanewise<U64, U64, U64, U64>([](U64 a, U64 b, U64 p) { return (p & 1) != 0 ? a : b; });
  if (name == "not" && opcode.type() == "pred")
    return lanewise<U64, U64>([](U64 a) { return ~a & 1; });
  if (opcode.type() != "pred") instruction.unit = Unit::integer;
  if (name == "and") return lanewise<U64, U64, U64>([](U64 a, U64 b) { return a & b; });
  if (name == "or") return lanewise<U64, U64, U64>([](U64 a, U64 b) { return a | b; });
  if (name == "xor") return lanewise<U64, U64, U64>([](U64 a, U64 b) { return a ^ b; });
  return with_integer(opcode.type(), [&]<typename T>(T) -> Handler {
    if (name == "cvt")
      return with_integer(opcode.types[0],
                          []<typename To>(To) { return lanewise<To, T>([](T a) { return a; }); });
    if constexpr (sizeof(T) > 1) {
      const Handler handler = decode_arithmetic<T>(opcode);
      return handler != nullptr ? handler : decode_bits<T>(opcode);
    }
    return nullptr;
  });
}

}  // namespace gpu_sim
