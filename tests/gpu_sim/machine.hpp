// A decoded kernel, and the state that its instructions work on.
#pragma once

#include <array>
#include <bit>
#include <cfenv>
#include <cstdint>
#include <string>
#include <vector>

#include "tests/gpu_sim/gpu_sim.hpp"
#include "tests/gpu_sim/module.hpp"

namespace gpu_sim {

inline constexpr int warp_size = 32;
using Mask = std::uint32_t;
inline constexpr Mask all_lanes = ~Mask{0};

/// One register of a warp. Narrow values fill the low bits, and predicates are 0 or 1.
struct alignas(64) Register : std::array<std::uint64_t, warp_size> {};

/// A register's number, or a constant's with the top bit set.
using Operand = std::uint32_t;
inline constexpr Operand constant_bit = 1U << 31;

/// The first registers. Writes to `sink` are thrown away.
inline constexpr std::array<Token, 22> special_registers{"_",
                                                         "%tid.x",
                                                         "%tid.y",
                                                         "%tid.z",
                                                         "%ntid.x",
                                                         "%ntid.y",
                                                         "%ntid.z",
                                                         "%ctaid.x",
                                                         "%ctaid.y",
                                                         "%ctaid.z",
                                                         "%nctaid.x",
                                                         "%nctaid.y",
                                                         "%nctaid.z",
                                                         "%laneid",
                                                         "%warpid",
                                                         "%lanemask_eq",
                                                         "%lanemask_lt",
                                                         "%lanemask_le",
                                                         "%lanemask_gt",
                                                         "%lanemask_ge",
                                                         "%dynamic_smem_size",
                                                         "carry"};
inline constexpr Operand sink = 0, thread_index = 1, block_index = 7,
                         carry_flag = special_registers.size() - 1;

/// Generic addresses have their state space in the top byte. Global memory has 0.
inline constexpr Address shared_window = Address{1} << 56, local_window = Address{2} << 56,
                         parameter_window = Address{3} << 56;

constexpr Address window_of(Address address) { return address >> 56 << 56; }
constexpr bool is_global(Address address) { return window_of(address) == 0; }
constexpr bool is_shared(Address address) { return window_of(address) == shared_window; }

class LaunchTimer;
class RaceCheck;
struct Instruction;
struct Warp;
using Handler = void (*)(const Instruction&, Warp&, Mask);

/// How an instruction affects which lanes run next.
enum class Flow : std::uint8_t { next, branch, exit, warp_sync, barrier };
enum class Unit : std::uint8_t { other, integer, fp32, fp64 };
enum class Space : std::uint8_t { generic, global, shared };
enum class Reduction : std::uint8_t { none, count, all, any };
enum class Strength : std::uint8_t { plain, is_volatile, atomic };

struct Instruction {
  Handler run = nullptr;
  std::array<Operand, 8> operands{};  ///< As written, with vectors and pairs spread out.
  std::int64_t offset = 0;            ///< Of an address; or a branch's target.
  Operand guard = sink;               ///< The sink stands for no guard.
  Operand second_result = sink;       ///< The p of "d|p".
  int rounding = FE_TONEAREST;
  std::uint8_t count = 0;    ///< Of operands.
  std::uint8_t results = 0;  ///< How many of the first operands it writes.
  Flow flow = Flow::next;
  Unit unit = Unit::other;
  Space space = Space::generic;
  Reduction reduction = Reduction::none;
  bool guard_negated = false, predicate_negated = false, flush = false, saturate = false;
  Strength strength = Strength::plain;
  bool releases = false, skips_l1 = false, passes_parameter = false;
  mutable bool was_reached = false;
  Token text;  ///< Its name in the PTX. Branches, exits and calls have none.
};

/// The whole statement, for messages.
std::string statement(const Instruction& instruction);

enum class AccessKind : std::uint8_t { read, write, update };

/// What the lanes of one load, store or atomic touch, by generic address.
struct Accesses {
  Register addresses;
  Mask lanes;
  std::size_t size;
  Address lowest, span;  ///< From the lowest byte to past the highest.
  AccessKind kind;
};

/// A kernel with its calls inlined.
struct Kernel {
  std::string name;
  Token symbol, ptx;     ///< Its mangled name, and the text of its module.
  int architecture = 0;  ///< That the PTX is for, as in 75.
  std::vector<Instruction> code;
  std::vector<Register> constants;
  std::size_t registers = special_registers.size();
  std::uint64_t max_threads = 0;
  /// The offset and size of each parameter, and of each static shared variable.
  std::vector<std::pair<std::size_t, std::size_t>> parameters, shared_variables;
  std::size_t parameter_bytes = 0, local_bytes = 0, static_shared_bytes = 0;
  std::size_t dynamic_shared_limit = 48 << 10;
};

/// Dynamic shared memory starts here. Static variables lie above it, with gaps between them.
inline constexpr std::size_t shared_gap = 1024, max_shared_bytes = 64 << 10;

Kernel decode_kernel(const Module& module, Token name);
/// Without its arguments and templates.
std::string readable_name(Token mangled);
/// The kernel that faults are charged to, or nothing.
std::string& running_kernel();

struct Block {
  std::vector<std::byte> parameters, shared;
  /// For each shared byte, the number of its variable from 1, or 0 between variables.
  std::vector<std::uint16_t> shared_owners;
  int device = 0;
  bool checks_unwritten = false, may_load_unwritten = false;
  RaceCheck* races = nullptr;
  LaunchTimer* timer = nullptr;
  std::size_t local_bytes = 0;
  Allocation last_allocation;
  KernelCounters counters;
  std::int64_t writes = 0;
};

struct Warp {
  const Register& operator[](Operand operand) const {
    return (operand & constant_bit) != 0 ? constants[operand & ~constant_bit] : registers[operand];
  }

  Block* block = nullptr;
  Register* registers = nullptr;
  const Register* constants = nullptr;
  std::byte* local = nullptr;
  int index = 0;  ///< In its block.
  Mask alive = 0;
  /// Each lane's latest write outside local memory since its last barrier.
  std::array<const Instruction*, warp_size> last_write{};
};

template <typename Body>
inline void for_each_lane(Mask lanes, const Body& body) {
  if (lanes == all_lanes) {
#ifndef __clang__
#pragma GCC ivdep
#endif
    for (int lane = 0; lane < warp_size; ++lane) body(lane);
  } else {
    for (; lanes != 0; lanes &= lanes - 1) body(std::countr_zero(lanes));
  }
}

/// The lanes in which a predicate holds.
inline Mask true_lanes(const Register& predicate, bool negated) {
  std::uint64_t lanes = 0;
  for (std::uint64_t lane = 0; lane < warp_size; ++lane) lanes |= (predicate[lane] & 1) << lane;
  return static_cast<Mask>(negated ? ~lanes : lanes);
}

using Shape = std::array<std::uint32_t, 3>;

struct Launch {
  int device;
  Shape grid, threads;
  std::size_t dynamic_shared;
  std::vector<std::byte> parameters;
};

/// Runs every block in turn. Faults on a launch that sm_75 would refuse.
void launch(const Kernel& kernel, const Launch& call);

}  // namespace gpu_sim
