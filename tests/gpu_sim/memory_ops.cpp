// Loads, stores and atomics, and the driver's printf and assert.
#include <fmt/core.h>

#include <cstdio>

#include "tests/gpu_sim/opcode.hpp"
#include "tests/gpu_sim/races.hpp"
#include "tests/gpu_sim/timing/timer.hpp"

namespace gpu_sim {
namespace {

using U64 = std::uint64_t;

[[noreturn]] void bad_access(const char* problem, const char* space, Address offset,
                             std::size_t size, const Warp& warp, int lane) {
  fault(fmt::format("{} access of {} bytes at {:#x} in {} memory, by thread {} of block {}",
                    problem, size, offset, space, warp[thread_index][lane],
                    warp[block_index][lane]));
}

/// Checks one lane's access, and finds its bytes.
std::byte* reach(Warp& warp, int lane, Address address, std::size_t size) {
  Block& block = *warp.block;
  const Address window = window_of(address), offset = address - window;
  if ((address & (size - 1)) != 0)
    bad_access("misaligned", is_shared(address) ? "shared" : "device", offset, size, warp, lane);
  if (window == local_window) {
    if (offset + size > block.local_bytes)
      bad_access("out-of-bounds", "local", offset, size, warp, lane);
    return warp.local + lane * block.local_bytes + offset;
  }
  if (window == shared_window) {
    if (offset + size > block.shared.size() || block.shared_owners[offset] == 0 ||
        block.shared_owners[offset + size - 1] == 0) {
      bad_access("out-of-bounds", "shared", offset, size, warp, lane);
    }
    return &block.shared[offset];
  }
  if (window == parameter_window) {
    if (offset + size > block.parameters.size())
      bad_access("out-of-bounds", "parameter", offset, size, warp, lane);
    return &block.parameters[offset];
  }
  Allocation& last = block.last_allocation;
  if (!last.holds(address, size)) {
    last = locate(address, size);
    if (last.kind == Kind::device && last.device != block.device)
      bad_access("foreign", "another device's", offset, size, warp, lane);
  }
  return last.bytes + (address - last.begin);
}

/// Whether one variable or allocation holds all from `low`, which has just been reached, to `end`.
bool is_one_piece(const Block& block, Address low, Address end) {
  if (is_global(low)) return block.last_allocation.holds(low, end - low);
  if (window_of(low) == parameter_window) return end - parameter_window <= block.parameters.size();
  return is_shared(low) && end - shared_window <= block.shared.size() &&
         block.shared_owners[low - shared_window] == block.shared_owners[end - 1 - shared_window];
}

void track_written_bytes(const Instruction& instruction, Block& block, const Accesses& accesses) {
  Allocation& last = block.last_allocation;
  for (Mask rest = accesses.lanes; rest != 0; rest &= rest - 1) {
    const Address address = accesses.addresses[std::countr_zero(rest)];
    if (!is_global(address)) continue;
    if (!last.holds(address, accesses.size)) last = locate(address, accesses.size);
    if (accesses.kind == AccessKind::write) {
      last.note_written(address, accesses.size);
    } else if (!block.may_load_unwritten &&
               last.first_unwritten(address, accesses.size) != nullptr) {
      last.refuse_unwritten(address, accesses.size, "the load `" + statement(instruction) + "`");
    }
  }
}

/// Checks the lanes' accesses, shows them to the instruments, and calls `use(lane, bytes)`.
template <typename Use>
inline void for_each_access(const Instruction& instruction, Warp& warp, Mask lanes,
                            const Register& base, std::size_t size, AccessKind kind,
                            const Use& use) {
  Block& block = *warp.block;
  Accesses accesses;
  accesses.lanes = lanes;
  accesses.size = size;
  accesses.kind = kind;
  const bool is_offset = instruction.space == Space::shared;
  const Address kept = is_offset ? 0xFFFFFFFF : ~Address{0}, window = is_offset ? shared_window : 0;
  Address low = ~Address{0}, high = 0, bits = 0;
  for (int lane = 0; lane < warp_size; ++lane)
    accesses.addresses[lane] = ((base[lane] + instruction.offset) & kept) | window;
  for_each_lane(lanes, [&](int lane) {
    low = std::min(low, accesses.addresses[lane]);
    high = std::max(high, accesses.addresses[lane]);
    bits |= accesses.addresses[lane];
  });
  accesses.lowest = low;
  accesses.span = high + size - low;
  if (instruction.space == Space::global && !is_global(high)) locate(high, size);
  const bool is_private = window_of(low) >= local_window;
  if (is_global(low)) block.counters.global_bytes += std::popcount(lanes) * std::int64_t(size);
  if (kind != AccessKind::read && !is_private)
    for_each_lane(lanes, [&](int lane) { warp.last_write[lane] = &instruction; });

  std::byte* first = reach(warp, std::countr_zero(lanes), low, size);
  const bool at_once =
      (bits & (size - 1)) == 0 && high + size > high && is_one_piece(block, low, high + size);
  if (at_once && lanes == all_lanes && kind == AccessKind::read) {
    for (int lane = 0; lane < warp_size; ++lane)
      use(lane, first + (accesses.addresses[lane] - low));
  } else {
    for (Mask rest = lanes; rest != 0; rest &= rest - 1) {
      const int lane = std::countr_zero(rest);
      const Address address = accesses.addresses[lane];
      use(lane, at_once ? first + (address - low) : reach(warp, lane, address, size));
    }
  }
  if (block.checks_unwritten && is_global(low)) track_written_bytes(instruction, block, accesses);
  if (block.races != nullptr && !is_private) block.races->access(instruction, warp.index, accesses);
  if (block.timer != nullptr && !instruction.passes_parameter)
    block.timer->access(instruction, accesses);
}

template <typename T>
T read(const std::byte* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

template <typename T>
void write(std::byte* bytes, T value) {
  std::memcpy(bytes, &value, sizeof value);
}

template <typename T, int count>
void load(const Instruction& instruction, Warp& warp, Mask lanes) {
  std::array<std::uint64_t*, count> results;
  for (int i = 0; i < count; ++i) results[i] = warp.registers[instruction.operands[i]].data();
  for_each_access(instruction, warp, lanes, warp[instruction.operands[count]], count * sizeof(T),
                  AccessKind::read, [results](int lane, const std::byte* bytes) {
                    for (int i = 0; i < count; ++i)
                      results[i][lane] = to_register(read<T>(bytes + i * sizeof(T)));
                  });
}

template <typename T, int count>
void store(const Instruction& instruction, Warp& warp, Mask lanes) {
  ++warp.block->writes;
  for_each_access(instruction, warp, lanes, warp[instruction.operands[0]], count * sizeof(T),
                  AccessKind::write, [&](int lane, std::byte* bytes) {
                    for (int i = 0; i < count; ++i)
                      write(bytes + i * sizeof(T),
                            from_register<T>(warp[instruction.operands[i + 1]][lane]));
                  });
}

/// The function takes the old value and two operands, and returns the new value.
template <typename T, typename Function>
Handler atomic(Function /*stateless*/) {
  return [](const Instruction& instruction, Warp& warp, Mask lanes) {
    const auto update = [&](int lane, std::byte* bytes) {
      const auto operand = [&](int i) { return warp[instruction.operands[i]][lane]; };
      const T old = read<T>(bytes),
              updated = static_cast<T>(
                  Function()(old, from_register<T>(operand(2)), from_register<T>(operand(3))));
      write(bytes, updated);
      warp.block->writes += to_register(updated) != to_register(old) ? 1 : 0;
      warp.registers[instruction.operands[0]][lane] = to_register(old);
    };
    for_each_access(instruction, warp, lanes, warp[instruction.operands[1]], sizeof(T),
                    AccessKind::update, update);
  };
}

template <typename T>
Handler decode_atomic(Opcode& opcode) {
  if (opcode.take("exch")) return atomic<T>([](T, T b, T) { return b; });
  if constexpr (std::is_floating_point_v<T>) {
    if (opcode.take("add")) return atomic<T>([](T a, T b, T) { return a + b; });
  } else {
    if (opcode.take("add")) return atomic<T>([](T a, T b, T) { return U64(a) + U64(b); });
    if (opcode.take("min")) return atomic<T>([](T a, T b, T) { return std::min(a, b); });
    if (opcode.take("max")) return atomic<T>([](T a, T b, T) { return std::max(a, b); });
    if (opcode.take("and")) return atomic<T>([](T a, T b, T) { return a & b; });
    if (opcode.take("or")) return atomic<T>([](T a, T b, T) { return a | b; });
    if (opcode.take("xor")) return atomic<T>([](T a, T b, T) { return a ^ b; });
    if (opcode.take("cas")) return atomic<T>([](T a, T b, T c) { return a == b ? c : a; });
    if (opcode.take("inc")) return atomic<T>([](T a, T b, T) { return a >= b ? 0 : U64(a) + 1; });
    if (opcode.take("dec"))
      return atomic<T>([](T a, T b, T) { return a == 0 || a > b ? U64(b) : U64(a) - 1; });
  }
  return nullptr;
}

/// One lane's view of a call to the driver. Its operands are the addresses of the parameters.
struct Call {
  template <typename T>
  T at(Address address) const {
    return read<T>(reach(warp, lane, address, sizeof(T)));
  }
  Address argument(int i) const { return at<Address>(warp[instruction.operands[i]][lane]); }
  std::string text(Address address) const {
    std::string result;
    while (const char c = at<char>(address++)) result += c;
    return result;
  }

  const Instruction& instruction;
  Warp& warp;
  int lane;
};

void print(const Call& call) {
  const std::string format = call.text(call.argument(0));
  Address next = call.argument(1);
  int used = 0;
  const auto take = [&]<typename T>(T) {
    ++used;
    next = (next + sizeof(T) - 1) / sizeof(T) * sizeof(T) + sizeof(T);
    return call.at<T>(next - sizeof(T));
  };
  for (std::size_t i = 0; i < format.size(); ++i) {
    const std::size_t end =
        format[i] == '%' ? format.find_first_of("%diuoxXcpsfFeEgGaA", i + 1) : std::string::npos;
    if (end == std::string::npos || format[end] == '%') {
      std::putchar(format[i]);
    } else if (const std::string field = format.substr(i, end + 1 - i); field.back() == 's') {
      std::printf(field.c_str(), call.text(take(Address())).c_str());
    } else if (Token("fFeEgGaA").find(field.back()) != Token::npos) {
      std::printf(field.c_str(), take(0.0));
    } else if (field.find_first_of("lzp") != std::string::npos) {
      std::printf(field.c_str(), take(U64()));
    } else {
      std::printf(field.c_str(), take(0));
    }
    if (end != std::string::npos) i = end;
  }
  write(
      reach(call.warp, call.lane, call.warp[call.instruction.operands[2]][call.lane], sizeof used),
      used);
}

}  // namespace

Handler decode_memory(Opcode& opcode, Instruction& instruction) {
  const Token name = opcode.name;
  const Token space =
      opcode.take_one({"global", "const", "shared", "shared::cta", "local", "param"});
  instruction.space = space.starts_with("shared")             ? Space::shared
                      : space == "global" || space == "const" ? Space::global
                                                              : Space::generic;
  if (name == "cvta") {
    // Only shared memory has addresses of its own here; all others are generic from the start.
    const bool to_space = opcode.take("to");
    if (instruction.space != Space::shared) return lanewise<U64, U64>([](U64 a) { return a; });
    return to_space
               ? lanewise<U64, U64>([](U64 a) { return a - shared_window; })
               : lanewise<U64, std::uint32_t>([](std::uint32_t a) { return a + shared_window; });
  }
  if (name == "isspacep") {
    if (space == "shared")
      return lanewise<bool, U64>([](U64 a) { return a >> 56 == shared_window >> 56; });
    if (space == "local")
      return lanewise<bool, U64>([](U64 a) { return a >> 56 == local_window >> 56; });
    return space == "global" ? lanewise<bool, U64>([](U64 a) { return a >> 56 == 0; }) : nullptr;
  }
  // Every access takes effect at once, which meets any ordering, scope or caching that is asked
  // for. Only the race check and the time model tell them apart.
  const Token order =
      opcode.take_one({"weak", "volatile", "relaxed", "acquire", "release", "acq_rel"});
  instruction.strength = order == "volatile" ? Strength::is_volatile
                         : opcode.is({"atom", "red"}) || (!order.empty() && order != "weak")
                             ? Strength::atomic
                             : Strength::plain;
  instruction.passes_parameter = space == "param";
  instruction.releases = order == "release" || order == "acq_rel";
  opcode.take_one({"cta", "gpu", "sys"});
  const Token caching = opcode.take_one({"ca", "cg", "cs", "lu", "cv", "wb", "wt"});
  instruction.skips_l1 =
      instruction.strength != Strength::plain || caching == "cg" || caching == "cv";
  opcode.take("nc");
  const int count = opcode.take("v2") ? 2 : opcode.take("v4") ? 4 : 1;
  if (name == "red") {
    std::shift_right(instruction.operands.begin(), instruction.operands.end(), 1);
    instruction.operands[0] = sink;
    ++instruction.count;
  }
  return with_number(opcode.type(), [&]<typename T>(T) -> Handler {
    if (name == "ld" || name == "ldu")
      return count == 1 ? load<T, 1> : count == 2 ? load<T, 2> : load<T, 4>;
    if (name == "st") return count == 1 ? store<T, 1> : count == 2 ? store<T, 2> : store<T, 4>;
    if constexpr (sizeof(T) > 1) return decode_atomic<T>(opcode);
    return nullptr;
  });
}

Handler decode_builtin(Token name) {
  if (name == "vprintf") {
    return [](const Instruction& instruction, Warp& warp, Mask lanes) {
      for (; lanes != 0; lanes &= lanes - 1) print({instruction, warp, std::countr_zero(lanes)});
    };
  }
  if (name != "__assertfail") return nullptr;
  return [](const Instruction& instruction, Warp& warp, Mask lanes) {
    const Call call{instruction, warp, std::countr_zero(lanes)};
    fault(fmt::format("assertion '{}' failed in {}", call.text(call.argument(0)),
                      call.text(call.argument(1))));
  };
}

}  // namespace gpu_sim
