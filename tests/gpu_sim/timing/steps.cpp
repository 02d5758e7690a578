#include "tests/gpu_sim/timing/steps.hpp"

#include "tests/gpu_sim/opcode.hpp"
#include "tests/gpu_sim/timing/card.hpp"

namespace gpu_sim {
namespace {

constexpr Cost free_of_charge{0, 0};

/// So many machine instructions, of which `depth` wait for one another.
constexpr Cost simple(int count, int depth) { return {count, depth * latency::simple}; }

Cost fp64_cost(const Opcode& opcode, bool approximate) {
  if (opcode.is({"neg", "abs", "copysign"})) return simple(1, 1);
  if (approximate) return {1, latency::special, 0, 1};
  // A first guess from the special unit, and Newton's steps as a chain of fused multiply-adds.
  if (opcode.is({"div", "sqrt", "rcp"})) return {16, latency::special + 8 * latency::fp64, 8, 1};
  if (opcode.is({"min", "max"})) return {3, latency::fp64 + latency::simple, 1};
  return {1, latency::fp64, 1};
}

Cost fp32_cost(const Opcode& opcode, bool approximate) {
  if (opcode.is({"neg", "abs"})) return free_of_charge;  // They become an operand's modifier.
  if (opcode.is({"cvt"}))
    return opcode.has_wide_type() ? Cost{1, latency::fp64, 1} : Cost{1, latency::special, 0, 1};
  if (approximate) return {2, latency::special + latency::simple, 0, 1};
  if (opcode.is({"div", "sqrt", "rcp"})) return {9, latency::special + 6 * latency::simple, 0, 1};
  return simple(1, 1);
}

/// The machine has 32-bit integers only, and no division.
Cost integer_cost(Opcode& opcode) {
  const bool wide = opcode.has_wide_type();
  if (opcode.is({"mov", "cvta", "cvt"})) return free_of_charge;
  if (opcode.is({"div", "rem"})) return wide ? Cost{70, 300, 0, 3} : Cost{20, 120, 0, 3};
  if (opcode.is({"popc", "clz", "brev", "bfind"})) {
    const int halves = wide ? 2 : 1;
    return {halves, latency::special, 0, halves};
  }
  if (!wide) return simple(1, 1);
  if (opcode.is({"mul", "mad", "madc"})) return opcode.take("hi") ? simple(7, 5) : simple(4, 3);
  return opcode.is({"min", "max"}) ? simple(4, 3) : simple(2, 2);
}

/// What memory adds to a load or a store depends on its addresses, so the timer adds that.
Cost cost_of(const Instruction& instruction) {
  if (instruction.flow == Flow::branch) return simple(1, 1);
  if (instruction.text.empty()) return simple(1, 0);
  Opcode opcode(instruction.text);
  if (instruction.passes_parameter) return free_of_charge;
  if (opcode.is({"ld", "ldu", "st", "atom", "red"})) return simple(1, 0);
  if (opcode.is({"shfl", "match"})) return {1, latency::shared, 0, 0, 1};
  if (opcode.is({"membar", "fence"})) return {1, opcode.take("cta") ? latency::l1 : latency::l2};
  const bool approximate = opcode.take("approx") || opcode.take("full");
  if (instruction.unit == Unit::fp64) return fp64_cost(opcode, approximate);
  if (instruction.unit == Unit::fp32) return fp32_cost(opcode, approximate);
  return integer_cost(opcode);
}

Step step_of(const Instruction& instruction) {
  Step step{cost_of(instruction)};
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

std::vector<Step> steps_of(const Kernel& kernel) {
  std::vector<Step> steps;
  for (const Instruction& instruction : kernel.code) steps.push_back(step_of(instruction));
  return steps;
}

}  // namespace gpu_sim
