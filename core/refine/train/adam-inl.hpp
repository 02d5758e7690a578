// The optimiser: Adam (Kingma and Ba), on the loss of all rows plus an L2 penalty on the deltas.
//
//   g     = rows_per_sample * gradient + penalty * lambda * delta
//   m     = beta1 * m + (1 - beta1) * g
//   v     = beta2 * v + (1 - beta2) * (g^2 + epsilon)
//   delta = delta - rate * m / sqrt(v)

struct AdamUpdate : Pass<When::after_rows> {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch) { return {1, s.delta.count}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index, Index at) {
    const ParameterGroup group = s.initial.groups[at / max_lanes];
    const Step& step = batch.step;
    using Owner = ParameterGroup::Owner;
    const float penalty = group.penalty *
                          (group.owner == Owner::network ? sqrtf(step.strength) : step.strength),
                rate = group.rate_factor *
                       (group.owner == Owner::ball ? step.own_rate : step.shared_rate);
    float* const adam_v = s.adam_m + s.delta.count + at;
    const Pack delta = load(s.delta.all() + at),
               g = step.rows_per_sample * load(s.gradient.all() + at) + penalty * delta;
    const Pack m = beta1 * load(s.adam_m + at) + (1 - beta1) * g,
               v = beta2 * load(adam_v) + (1 - beta2) * (g * g + 1e-8F);
    store(m, s.adam_m + at);
    store(v, adam_v);
    store(delta - rate * m / root(v), s.delta.all() + at);
  }
};
