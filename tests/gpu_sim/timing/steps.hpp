#pragma once

#include "tests/gpu_sim/machine.hpp"
#include "tests/gpu_sim/timing/card.hpp"

namespace gpu_sim {

/// What one PTX instruction comes to in machine code, for a whole warp.
struct Cost {
  int issues = 1;  ///< Machine instructions.
  int latency = 0;
  int fp64 = 0, special = 0;  ///< How many of them go to these narrow units.
  int l1_cycles = 0;          ///< Of the path that shared memory, L1 and shuffles share.
  int int32 = 0;              ///< How many of them take the half-rate lanes.
  int products = 0;           ///< How many are multiply-adds of three different registers.
};

/// An instruction as the time model sees it.
struct Step {
  Cost cost;
  std::array<Operand, 6> inputs{};
  std::array<Operand, 4> outputs{};
  int input_count = 0, output_count = 0;
  /// Whether the compiler may move it up, and whether it keeps later loads from being moved.
  bool is_movable_load = false, stops_loads = false;
  /// A plain store to shared memory cannot alias a load from global memory, and so lets it pass.
  bool stops_shared_loads = false, loads_global = false;
};

std::vector<Step> steps_of(const Card& card, const Kernel& kernel);

}  // namespace gpu_sim
