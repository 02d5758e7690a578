// The passes of a descent, written once for all devices.
//
// A back end includes this inside a namespace of its own, which has a `Pack` of floats, the
// operations of core/refine/scalar.hpp on it, and the exponential. A lane does what a single float
// would, and no sum crosses lanes, so the width of a pack changes no bit.
//
// A pass is either a `product`, or an `extent` and what to `run` at each point of it. Those points
// are independent. `Machine` goes through them in packs or singly, in any order.

// clang-format off
#include "core/refine/passes/mixture-inl.hpp"
#include "core/refine/passes/lengths-inl.hpp"
#include "core/refine/passes/label_code-inl.hpp"
#include "core/refine/passes/chain-inl.hpp"
// clang-format on

template <typename Machine>
void apply_corrections(const Machine& machine) {
  machine.singly(BendCurves());
  machine.in_packs(MoveCenters());
  machine.in_packs(CorrectMap());
  machine.multiply(MapCenters());
  machine.in_packs(ExpandEnergies());
  machine.in_packs(SumConstants());
}

template <typename Machine>
void move_corrections(const Machine& machine) {
  machine.in_packs(SlopeEnergies());
  machine.multiply(SlopeMapByCenters());
  machine.multiply(SlopeCenters());
  machine.in_packs(SlopeShifts());
  machine.in_packs(SlopeLevelsByCenters());
  machine.singly(SlopeClasses());
  machine.singly(SlopeCurves());
  machine.in_packs(MoveCorrections());
}

/// Each task on a strip goes further than the one before it in `Task`.
template <typename Machine>
void code_strip(const Machine& machine, Task task) {
  machine.singly(CurveRows());
  machine.multiply(MapRows());
  machine.in_packs(SquareRows());
  machine.multiply(MeasureLengths());
  machine.singly(ReadPicks());
  machine.in_packs(SumSegments());
  if (task == Task::cost) return machine.singly(CostClasses());
  machine.in_packs(WeighSides());
  if (task == Task::miss) return;
  machine.in_packs(SlopeLengths());
  machine.multiply(SlopeTerms());
  machine.in_packs(SlopeAxes());
  machine.multiply(SlopeCurved());
  if (task == Task::sense) return machine.singly(SumSensitivities());
  machine.multiply(SlopeCoefficients());
  machine.multiply(SlopeMapByRows());
  machine.singly(SlopeLevelsByRows());
}

template <typename Machine>
void carry_out(const Machine& machine, Task task) {
  if (task != Task::apply && task != Task::correct) return code_strip(machine, task);
  if (task == Task::correct) move_corrections(machine);
  apply_corrections(machine);
}
