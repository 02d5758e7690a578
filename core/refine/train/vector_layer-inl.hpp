// The vector layer: a row takes a learned vector from each source, and their sum gives it further
// features.
//
//   vectors = initial vectors + step * delta vectors                     [entries, components]
//   sums    = sum over the sources of (1 - f) * vectors[e] + f * vectors[e + 1]
//             - component_means + noise                                  [components, samples]
//
// Here a row lies the fraction f of the way from entry e to the next. For a code, f is 0. The sums
// are the last rows of `curved`.

/// It also clears the gradients, to which the rows will add.
struct VectorsForward : Pass<When::before_rows> {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch) {
    return {1, s.entries * s.component_stride()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index, Index at) {
    const auto entry = static_cast<unsigned>(at) / static_cast<unsigned>(s.component_stride());
    store(load(s.initial.vectors + at) +
              s.initial.entry_settings[entry].step * load(s.delta.vectors + at),
          s.current.vectors + at);
    store(0.0F, s.gradient.vectors + at);
  }
};

/// Training drops some of a row's entries.
struct PlaceEntries : ScalarPass<When::with_rows, Dim::sources, Dim::samples> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index k, Index i) {
    const VectorSource source = s.initial.vector_sources[k];
    auto place = EntryPlace<float>::of(
        source, s.knot_positions[batch.sample(i).row * s.columns + source.column]);
    if (batch.task == Task::train && place.entry >= 0) {
      const auto chance = static_cast<std::int32_t>(
          draw(scramble(batch.step.seed), (batch.first + i) * s.sources + k) >> 40);
      if (static_cast<float>(chance) * 0x1p-24F < s.initial.entry_settings[place.entry].drop_chance)
        place = {};
    }
    s.entry_places[k * s.capacity + i] = place;
  }
};

/// An item is as many components as a pack holds.
struct SumsForward : ScalarPass<When::with_rows> {
  static Index work_per_point(const State& s) { return 1 + s.sources; }
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch batch) {
    return {(s.components + lanes - 1) / lanes, batch.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index item, Index i) {
    const Index first = item * lanes, stride = s.component_stride();
    Pack sum = 0.0F;
    for (Index k = 0; k < s.sources; ++k) {
      const auto [entry, fraction] = s.entry_places[k * s.capacity + i];
      if (entry < 0) continue;
      const float* const own = s.current.vectors + entry * stride + first;
      sum = sum + (1 - fraction) * load(own);
      if (fraction > 0) sum = sum + fraction * load(own + stride);
    }
    float sums[lanes];
    store(sum, sums);
    for (Index k = first; k < smaller<Index>(first + lanes, s.components); ++k) {
      const Index feature = s.curves() + k;
      s.curved[feature * s.capacity + i] =
          with_noise(s, batch, feature, i, sums[k - first] - s.initial.component_means(s)[k]);
    }
  }
};

struct TransposeSumGradients : ScalarPass<When::with_rows, Dim::components, Dim::samples> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index k, Index i) {
    s.d_sums_t[i * s.component_stride() + k] = s.d_curved[(s.curves() + k) * s.capacity + i];
  }
};

/// Each row adds to the gradients of its entries. A GPU runs this turned inside out.
struct SumsBackward : Pass<When::with_training_rows> {
  static Index work_per_point(const State&) { return 8; }
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch) {
    return {s.sources, s.components};
  }
  /// What sample i adds to an entry that makes up this share of its vector.
  MDLGBC_HOST_DEVICE static Pack term(const State& s, Index i, Index component, Index entry,
                                      float share) {
    return share * s.initial.entry_settings[entry].step *
           load(s.d_sums_t + i * s.component_stride() + component);
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index k, Index component) {
    for (Index i = 0; i < batch.count; ++i) {
      const auto add = [&](Index entry, float share) {
        float* const total = s.gradient.vectors + entry * s.component_stride() + component;
        store(load(total) + term(s, i, component, entry, share), total);
      };
      const auto [entry, fraction] = s.entry_places[k * s.capacity + i];
      if (entry >= 0) add(entry, 1 - fraction);
      if (fraction > 0) add(entry + 1, fraction);
    }
  }
};
