// How a CPU runs step-inl.hpp: every pass in turn, as plain loops. The including namespace must
// define `lanes`, the width of its `Pack`; `multiply` for a `Product`; and `share_out`, which is
// like `for_each_range`.

/// A pass is cut into *pieces*, each of one item and at most this many of its places.
constexpr Index piece_width = 4096;

template <typename P>
[[gnu::noinline, gnu::flatten]] void run_pieces(const State& state, const MicroBatch& batch,
                                                Index begin, Index end) {
  // No store can reach these copies, so the compiler may keep their fields in registers.
  const State own_state = state;
  const MicroBatch own_batch = batch;
  const Index width = P::extent(own_state, own_batch).width, across = ceil_div(width, piece_width);
  for (Index piece = begin; piece < end; ++piece) {
    const Index item = across > 1 ? piece / across : piece,
                first = (piece - item * across) * piece_width;
    for (Index at = first; at < smaller(first + piece_width, width); at += P::is_packed ? lanes : 1)
      P::run(own_state, own_batch, item, at);
  }
}

template <typename P>
void loop_over(const State& state, const MicroBatch& batch) {
  constexpr Index task_work = 1 << 15;
  const auto [items, width] = P::extent(state, batch);
  if (width == 0) return;
  share_out(items * ceil_div(width, piece_width),
            ceil_div(task_work, smaller(width, piece_width) * P::work_per_point(state)),
            [&](Index begin, Index end) { run_pieces<P>(state, batch, begin, end); });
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
