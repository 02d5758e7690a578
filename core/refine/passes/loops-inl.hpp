// A host's machine for passes-inl.hpp. It needs `lanes`, and `multiply_out` for a `Product`.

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

inline void run_passes(const State& state, const Strip& strip) {
  carry_out(Loops{state, strip}, strip.task);
}
