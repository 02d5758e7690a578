// How a CPU runs step-inl.hpp: every pass in turn, as plain loops. The including namespace must
// define `lanes`, the width of its `Pack`, and `multiply` for a `Product`.

template <typename P>
[[gnu::noinline, gnu::flatten]] void loop_over(const State& state, const MicroBatch& batch) {
  // No store can reach these copies, so the compiler may keep their fields in registers.
  const State own_state = state;
  const MicroBatch own_batch = batch;
  const Extent extent = P::extent(own_state, own_batch);
  for (Index item = 0; item < extent.items; ++item) {
    for (Index at = 0; at < extent.width; at += P::is_packed ? lanes : 1)
      P::run(own_state, own_batch, item, at);
  }
}

template <int Items, int Width, typename First, typename... Rest>
void run_chain(Chain<Items, Width, First, Rest...>, const State& state, const MicroBatch& batch) {
  if constexpr (IsProduct<First>) {
    if (First::is_due(batch)) multiply(First::product({state, batch}));
  } else {
    if (First::is_due(batch)) loop_over<First>(state, batch);
  }
  if constexpr (sizeof...(Rest) > 0) run_chain(Chain<Items, Width, Rest...>(), state, batch);
}

inline void run_on_host(const State& state, const MicroBatch& batch) {
  run_step(batch.task, [&](Stage, auto... chains) { (run_chain(chains, state, batch), ...); });
}
