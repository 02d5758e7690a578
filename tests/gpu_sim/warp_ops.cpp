// Instructions that lanes take part in together. The scheduler has gathered them by then.
#include "tests/gpu_sim/opcode.hpp"
#include "tests/gpu_sim/races.hpp"

namespace gpu_sim {
namespace {

enum class Shuffle : std::uint8_t { up, down, butterfly, index };

Mask members_of(const Instruction& instruction, const Warp& warp, int lane) {
  return static_cast<Mask>(warp[instruction.operands[instruction.count - 1]][lane]) & warp.alive;
}

template <Shuffle mode>
void shuffle(const Instruction& instruction, Warp& warp, Mask lanes) {
  const Register values = warp[instruction.operands[1]];
  const Register &steps = warp[instruction.operands[2]],
                 &all_limits = warp[instruction.operands[3]],
                 &masks = warp[instruction.operands[4]];
  Register &results = warp.registers[instruction.operands[0]],
           &found = warp.registers[instruction.second_result];
  const Mask alive = warp.alive;
  for_each_lane(lanes, [&](int lane) {
    const auto step = static_cast<int>(steps[lane] & 31);
    const auto limits = static_cast<int>(all_limits[lane]);
    const int segment = limits >> 8 & 31, edge = (lane & segment) | (limits & 31 & ~segment);
    int source = mode == Shuffle::up          ? lane - step
                 : mode == Shuffle::down      ? lane + step
                 : mode == Shuffle::butterfly ? lane ^ step
                                              : (lane & segment) | (step & ~segment);
    const bool in_range = mode == Shuffle::up ? source >= edge : source <= edge;
    if (!in_range) source = lane;
    // What a lane that takes no part supplies is undefined.
    const bool takes_part = ((masks[lane] & alive) >> source & 1) != 0;
    results[lane] = values[source] | (takes_part ? 0 : ~std::uint64_t{0});
    found[lane] = in_range ? 1 : 0;
  });
}

/// The function takes the members that vote yes, and all members.
template <typename Function>
Handler vote(Function /*stateless*/) {
  return [](const Instruction& instruction, Warp& warp, Mask lanes) {
    const Mask yes = true_lanes(warp[instruction.operands[1]], instruction.predicate_negated);
    for_each_lane(lanes, [&](int lane) {
      const Mask members = members_of(instruction, warp, lane);
      warp.registers[instruction.operands[0]][lane] =
          to_register(Function()(yes & members, members));
    });
  };
}

template <typename T, bool all>
void match(const Instruction& instruction, Warp& warp, Mask lanes) {
  const Register values = warp[instruction.operands[1]];
  for_each_lane(lanes, [&](int lane) {
    const Mask members = members_of(instruction, warp, lane);
    Mask equal = 0;
    for (int other = 0; other < warp_size; ++other)
      equal |= (static_cast<T>(values[other]) == static_cast<T>(values[lane]) ? 1U : 0U) << other;
    equal &= members;
    warp.registers[instruction.operands[0]][lane] = all && equal != members ? 0 : equal;
    warp.registers[instruction.second_result][lane] = equal == members ? 1 : 0;
  });
}

void nothing(const Instruction& /*instruction*/, Warp& /*warp*/, Mask /*lanes*/) {}

void fence(const Instruction& /*instruction*/, Warp& warp, Mask /*lanes*/) {
  if (warp.block->races != nullptr) warp.block->races->fence(warp.index);
}

/// Lanes that meet here may have come with different masks.
void sync_warp(const Instruction& instruction, Warp& warp, Mask lanes) {
  while (warp.block->races != nullptr && lanes != 0) {
    const auto members = static_cast<Mask>(warp[instruction.operands[0]][std::countr_zero(lanes)]);
    warp.block->races->warp_sync(warp.index, members);
    lanes &= ~members;
  }
}

}  // namespace

Handler decode_warp(Opcode& opcode, Instruction& instruction) {
  const Token name = opcode.name;
  if (name == "activemask") {
    return [](const Instruction& self, Warp& warp, Mask lanes) {
      for_each_lane(lanes, [&](int lane) { warp.registers[self.operands[0]][lane] = lanes; });
    };
  }
  if (name == "trap") return [](const Instruction&, Warp&, Mask) { fault("trap"); };
  if (name == "prefetch") {
    // It has no effect but on speed, and may name any address.
    opcode.take("global");
    opcode.take_one({"L1", "L2"});
    return nothing;
  }
  if (name == "membar" || name == "fence" || name == "nanosleep") {
    // Memory is always in order here, and a sleep may be of length zero.
    opcode.take_one({"sc", "acq_rel"});
    opcode.take_one({"cta", "gl", "gpu", "sys"});
    return name == "nanosleep" ? nothing : fence;
  }
  if ((name == "bar" || name == "barrier") && !opcode.take("warp")) {
    instruction.flow = Flow::barrier;
    opcode.take("cta");
    opcode.take("aligned");
    if (opcode.take("sync")) return instruction.count == 1 ? nothing : nullptr;
    instruction.reduction = opcode.take("popc")  ? Reduction::count
                            : opcode.take("and") ? Reduction::all
                                                 : Reduction::any;
    opcode.take("or");
    return opcode.take("red") && instruction.count == 3 ? nothing : nullptr;
  }
  instruction.flow = Flow::warp_sync;
  if (!opcode.take("sync")) return nullptr;
  if (name == "bar") return sync_warp;
  if (name == "shfl") {
    return opcode.take("up")     ? shuffle<Shuffle::up>
           : opcode.take("down") ? shuffle<Shuffle::down>
           : opcode.take("bfly") ? shuffle<Shuffle::butterfly>
           : opcode.take("idx")  ? shuffle<Shuffle::index>
                                 : nullptr;
  }
  if (name == "match") {
    const bool all = opcode.take_one({"any", "all"}) == "all";
    return with_integer(opcode.type(), [&]<typename T>(T) -> Handler {
      return all ? match<T, true> : match<T, false>;
    });
  }
  if (opcode.take("ballot")) return vote([](Mask yes, Mask) { return yes; });
  if (opcode.take("any")) return vote([](Mask yes, Mask) { return yes != 0; });
  if (opcode.take("all")) return vote([](Mask yes, Mask members) { return yes == members; });
  if (opcode.take("uni"))
    return vote([](Mask yes, Mask members) { return yes == 0 || yes == members; });
  return nullptr;
}

}  // namespace gpu_sim
