// How a host runs passes-inl.hpp. It needs `lanes`, and `multiply_out` for a `Product`.

struct Loops {
  template <typename Pass>
  void in_packs(Pass pass) const {
    visit<lanes>(pass);
  }
  template <typename Pass>
  void singly(Pass pass) const {
    visit<1>(pass);
  }
  template <typename Pass>
  void multiply(Pass) const {
    multiply_out(Pass::product(state, strip));
  }

  template <Index Step, typename Pass>
  [[gnu::noinline, gnu::flatten]] void visit(Pass) const {
    // No store can reach these copies, so the compiler may keep their members in registers.
    const State own_state = state;
    const Strip own_strip = strip;
    const Extent extent = Pass::extent(own_state, own_strip);
    for (Index item = 0; item < extent.items; ++item) {
      for (Index at = 0; at < extent.width; at += Step) Pass::run(own_state, own_strip, item, at);
    }
  }

  const State& state;
  const Strip& strip;
};

inline void apply_corrections(const Loops& machine) {
  machine.singly(BendCurves());
  machine.in_packs(MoveCenters());
  machine.in_packs(CorrectMap());
  machine.multiply(MapCenters());
  machine.in_packs(ExpandEnergies());
  machine.in_packs(SumConstants());
}

inline void move_corrections(const Loops& machine) {
  machine.in_packs(SlopeEnergies());
  machine.multiply(SlopeMapByCenters());
  machine.multiply(SlopeCenters());
  machine.in_packs(SlopeShifts());
  machine.in_packs(SlopeLevelsByCenters());
  machine.singly(SumLevelSlopes());
  machine.singly(SlopeClasses());
  machine.singly(SlopeAxisLogs());
  machine.singly(SlopeCurves());
  machine.in_packs(MoveCorrections());
}

/// Each task on a strip goes further than the one before it in `Task`.
inline void code_strip(const Loops& machine, Task task) {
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

inline void run_passes(const State& state, const Strip& strip) {
  const Loops machine{state, strip};
  const Task task = strip.task;
  if (task != Task::apply && task != Task::correct) return code_strip(machine, task);
  if (task == Task::correct) move_corrections(machine);
  apply_corrections(machine);
}
