// From an instruction's name to the function that carries it out.
#pragma once

#include <algorithm>
#include <cstring>
#include <initializer_list>
#include <type_traits>

#include "tests/gpu_sim/machine.hpp"

namespace gpu_sim {

/// A name such as "mul.wide.s32". Each part must be taken, or the instruction is unknown.
struct Opcode {
  explicit Opcode(Token text) {
    for (std::size_t dot = 0; dot != Token::npos;
         text.remove_prefix(std::min(dot, text.size() - 1) + 1)) {
      dot = text.find('.');
      const Token part = text.substr(0, dot);
      if (name.empty()) {
        name = part;
      } else {
        (type_size(part) > 0 || part == "pred" ? types : modifiers).push_back(part);
      }
    }
  }
  bool take(Token modifier) { return std::erase(modifiers, modifier) > 0; }
  /// The first of these that is present, or nothing.
  Token take_one(std::initializer_list<Token> choices) {
    const auto* found = std::ranges::find_if(choices, [&](Token choice) { return take(choice); });
    return found == choices.end() ? Token() : *found;
  }
  bool is(std::initializer_list<Token> names) const { return std::ranges::count(names, name) > 0; }
  bool has_wide_type() const {
    return std::ranges::any_of(types, [](Token type) { return type_size(type) == 8; });
  }
  Token type() const { return types.empty() ? Token() : types.back(); }

  Token name;
  std::vector<Token> modifiers, types;
};

/// Each returns the handler and sets the instruction's other fields, or returns null.
Handler decode_integer(Opcode& opcode, Instruction& instruction);
Handler decode_float(Opcode& opcode, Instruction& instruction);
Handler decode_memory(Opcode& opcode, Instruction& instruction);
Handler decode_warp(Opcode& opcode, Instruction& instruction);
/// For the functions that the driver provides.
Handler decode_builtin(Token name);

template <typename T>
inline T from_register(std::uint64_t bits) {
  if constexpr (std::is_floating_point_v<T>) {
    return std::bit_cast<T>(
        static_cast<std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>>(bits));
  } else {
    return static_cast<T>(bits);
  }
}

template <typename T>
inline std::uint64_t to_register(T value) {
  if constexpr (std::is_floating_point_v<T>) {
    return std::bit_cast<std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>>(value);
  } else {
    return static_cast<std::uint64_t>(value);  // NOLINT(bugprone-signed-char-misuse)
  }
}

/// The handler that sets operand 0 to a function of the operands after it, lane by lane.
template <typename Result, typename... Inputs, typename Function>
Handler lanewise(Function /*stateless*/) {
  return [](const Instruction& instruction, Warp& warp, Mask lanes) {
    [&]<std::size_t... index>(std::index_sequence<index...>) {
      std::uint64_t* result = warp.registers[instruction.operands[0]].data();
      const std::array inputs{warp[instruction.operands[index + 1]].data()...};
      for_each_lane(lanes, [=](int lane) {
        result[lane] = to_register(
            static_cast<Result>(Function()(from_register<Inputs>(inputs[index][lane])...)));
      });
    }
    (std::index_sequence_for<Inputs...>());
  };
}

/// Calls `make` with a value of the C++ type that a PTX type names.
template <typename Make>
Handler with_integer(Token type, const Make& make) {
  if (type_size(type) == 0 || type[0] == 'f') return nullptr;
  const auto either = [&]<typename T>(T zero) {
    if (type[0] == 's') return make(zero);
    return make(std::make_unsigned_t<T>());
  };
  const std::size_t size = type_size(type);
  if (size == 1) return either(std::int8_t());
  if (size == 2) return either(std::int16_t());
  if (size == 4) return either(std::int32_t());
  return either(std::int64_t());
}

template <typename Make>
Handler with_float(Token type, const Make& make) {
  return type == "f32" ? make(0.0F) : type == "f64" ? make(0.0) : nullptr;
}

template <typename Make>
Handler with_number(Token type, const Make& make) {
  return type.starts_with('f') ? with_float(type, make) : with_integer(type, make);
}

/// The comparisons that integers and floats share.
template <typename T>
Handler decode_comparison(Opcode& opcode) {
  if (opcode.take("eq")) return lanewise<bool, T, T>([](T a, T b) { return a == b; });
  if (opcode.take("ne")) return lanewise<bool, T, T>([](T a, T b) { return a < b || b < a; });
  if (opcode.take("lt") || opcode.take("lo"))
    return lanewise<bool, T, T>([](T a, T b) { return a < b; });
  if (opcode.take("le") || opcode.take("ls"))
    return lanewise<bool, T, T>([](T a, T b) { return a <= b; });
  if (opcode.take("gt") || opcode.take("hi"))
    return lanewise<bool, T, T>([](T a, T b) { return a > b; });
  if (opcode.take("ge") || opcode.take("hs"))
    return lanewise<bool, T, T>([](T a, T b) { return a >= b; });
  return nullptr;
}

}  // namespace gpu_sim
