#include "tests/gpu_sim/timing/steps.hpp"

#include "tests/gpu_sim/opcode.hpp"

namespace gpu_sim {
namespace {

constexpr Cost free_of_charge{0, 0};

/// So many machine instructions, of which `depth` wait for one another.
constexpr Cost simple(int count, int depth) { return {count, depth * latency::simple}; }

/// The same on the lanes that take integers, comparisons and selections.
constexpr Cost half_rate(int count, int depth) {
  return {.issues = count, .latency = depth * latency::simple, .int32 = count};
}

Cost fp64_cost(const Opcode& opcode, bool approximate, int fp64_latency) {
  if (opcode.is({"neg", "abs", "copysign"})) return half_rate(1, 1);
  if (approximate) return {1, latency::special, 0, 1};
  // A first guess from the special unit, and Newton's steps as a chain of fused multiply-adds.
  if (opcode.is({"div", "sqrt", "rcp"})) return {16, latency::special + 8 * fp64_latency, 8, 1};
  if (opcode.is({"min", "max"})) return {3, fp64_latency + latency::simple, 1};
  return {1, fp64_latency, 1};
}

Cost fp32_cost(const Opcode& opcode, bool approximate, int fp64_latency) {
  if (opcode.is({"neg", "abs"})) return free_of_charge;  // They become an operand's modifier.
  if (opcode.is({"cvt"}))
    return opcode.has_wide_type() ? Cost{1, fp64_latency, 1} : Cost{1, latency::special, 0, 1};
  if (approximate) return {2, latency::special + latency::simple, 0, 1};
  if (opcode.is({"div", "sqrt", "rcp"})) return {9, latency::special + 6 * latency::simple, 0, 1};
  return opcode.is({"min", "max", "setp", "selp"}) ? half_rate(1, 1) : simple(1, 1);
}

/// The machine has 32-bit integers only, and no division.
Cost integer_cost(Opcode& opcode) {
  const bool wide = opcode.has_wide_type();
  if (opcode.is({"mov", "cvta", "cvt"})) return free_of_charge;
  if (opcode.is({"div", "rem"}))
    return wide ? Cost{70, 300, 0, 3, 0, 60} : Cost{20, 120, 0, 3, 0, 16};
  if (opcode.is({"popc", "clz", "brev", "bfind"})) {
    const int halves = wide ? 2 : 1;
    return {halves, latency::special, 0, halves};
  }
  if (!wide) return half_rate(1, 1);
  if (opcode.is({"mul", "mad", "madc"}))
    return opcode.take("hi") ? half_rate(7, 5) : half_rate(4, 3);
  return opcode.is({"min", "max"}) ? half_rate(4, 3) : half_rate(2, 2);
}

/// A parameter at a fixed place is an operand of the instruction that uses it. One whose place is
/// worked out has to be loaded from the constant cache.
Cost parameter_cost(const Instruction& instruction) {
  const bool is_fixed =
      instruction.results == 0 || (instruction.operands[instruction.count - 1] & constant_bit) != 0;
  return is_fixed ? free_of_charge : Cost{1, latency::constant};
}

bool multiplies_three_registers(const Instruction& instruction, const Step& step) {
  const auto [a, b, c] = std::array{step.inputs[0], step.inputs[1], step.inputs[2]};
  return instruction.text.starts_with("fma") && instruction.unit == Unit::fp32 &&
         step.input_count >= 3 && a != b && b != c && a != c;
}

/// What memory adds to a load or a store depends on its addresses, so the timer adds that.
Cost cost_of(const Card& card, const Instruction& instruction) {
  if (instruction.flow == Flow::branch) return simple(1, 1);
  if (instruction.text.empty()) return simple(1, 0);
  Opcode opcode(instruction.text);
  if (instruction.passes_parameter) return parameter_cost(instruction);
  if (opcode.is({"ld", "ldu", "st", "atom", "red"})) return simple(1, 0);
  if (opcode.is({"shfl", "match"})) return {1, latency::shared, 0, 0, 1};
  if (opcode.is({"membar", "fence"})) return {1, opcode.take("cta") ? latency::l1 : latency::l2};
  const bool approximate = opcode.take("approx") || opcode.take("full");
  if (instruction.unit == Unit::fp64)
    return fp64_cost(opcode, approximate, card.design.fp64_latency);
  if (instruction.unit == Unit::fp32)
    return fp32_cost(opcode, approximate, card.design.fp64_latency);
  return integer_cost(opcode);
}

Step step_of(const Card& card, const Instruction& instruction) {
  Step step{cost_of(card, instruction)};
  if (instruction.guard != sink) step.inputs[step.input_count++] = instruction.guard;
  for (int i = 0; i < instruction.count; ++i) {
    const Operand operand = instruction.operands[i];
    if ((operand & constant_bit) != 0 || operand == sink) continue;
    if (i < instruction.results) {
      step.outputs.at(step.output_count++) = operand;
    } else {
      step.inputs.at(step.input_count++) = operand;
    }
  }
  if (instruction.second_result != sink)
    step.outputs.at(step.output_count++) = instruction.second_result;
  if (step.cost.issues == 0) return step;
  step.cost.products = multiplies_three_registers(instruction, step) ? 1 : 0;
  const Opcode opcode(instruction.text.empty() ? "bra" : instruction.text);
  step.is_movable_load = opcode.is({"ld", "ldu"}) && instruction.strength == Strength::plain;
  step.stops_loads = !step.is_movable_load && opcode.is({"bra", "ld", "st", "atom", "red", "bar",
                                                         "barrier", "membar", "fence"});
  step.stops_shared_loads = step.stops_loads;
  if (opcode.is({"st"}) && instruction.space == Space::shared &&
      instruction.strength == Strength::plain)
    step.stops_loads = false;
  step.loads_global = step.is_movable_load && instruction.space == Space::global;
  return step;
}

}  // namespace

std::vector<Step> steps_of(const Card& card, const Kernel& kernel) {
  std::vector<Step> steps;
  for (const Instruction& instruction : kernel.code) steps.push_back(step_of(card, instruction));
  return steps;
}

}  // namespace gpu_sim
