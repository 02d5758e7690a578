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
    const MicroBatch own_strip = strip;
    const Extent extent = Pass::extent(own_state, own_strip);
    for (Index item = 0; item < extent.items; ++item) {
      for (Index at = 0; at < extent.width; at += Step) Pass::run(own_state, own_strip, item, at);
    }
  }

  const State& state;
  const MicroBatch& strip;
};

inline void apply_corrections(const Loops& machine) {
  machine.singly(LevelsForward());
  machine.in_packs(CentersForward());
  machine.in_packs(MapForward());
  machine.multiply(ProjectCentersForward());
  machine.in_packs(CoefficientsForward());
  machine.in_packs(ConstantsForward());
}

inline void move_corrections(const Loops& machine) {
  machine.in_packs(CoefficientsBackward());
  machine.multiply(ProjectCentersBackwardToMap());
  machine.multiply(ProjectCentersBackward());
  machine.in_packs(CentersBackwardToShifts());
  machine.in_packs(CentersBackwardToLevels());
  machine.singly(SumLevelGradients());
  machine.singly(ClassDeltasBackward());
  machine.singly(AxisLogsBackward());
  machine.singly(LevelsBackward());
  machine.in_packs(AdamUpdate());
}

/// Each task on a strip goes further than the one before it in `Task`.
inline void code_strip(const Loops& machine, Task task) {
  machine.singly(CurvesForward());
  machine.multiply(ProjectRowsForward());
  machine.in_packs(TermsForward());
  machine.multiply(LengthsForward());
  machine.singly(ReadSamples());
  machine.in_packs(SegmentsForward());
  if (task == Task::costs) return machine.singly(ClassCostsForward());
  machine.in_packs(LossForward());
  if (task == Task::errors) return;
  machine.in_packs(LossBackward());
  machine.multiply(LengthsBackwardToTerms());
  machine.in_packs(TermsBackward());
  machine.multiply(ProjectRowsBackward());
  if (task == Task::sensitivities) return machine.singly(SumSensitivities());
  machine.multiply(LengthsBackwardToCoefficients());
  machine.multiply(ProjectRowsBackwardToMap());
  machine.singly(CurvesBackward());
}

inline void run_passes(const State& state, const MicroBatch& strip) {
  const Loops machine{state, strip};
  const Task task = strip.task;
  if (task != Task::parameters && task != Task::correct) return code_strip(machine, task);
  if (task == Task::correct) move_corrections(machine);
  apply_corrections(machine);
}
