// The curve layer: each feature goes through a learned, piecewise linear function.
//
//   change[k] = rise_step * (rises[0] + ... + rises[k]) + bump_step * bumps[k]       [knots]
//   levels[k] = initial levels[k] + change[k] - mean(change)                         [knots]
//   curved    = (1 - f) * levels[k] + f * levels[k + 1] + noise          [features, samples]
//
// Here a row's value lies the fraction f of the way from knot k to knot k + 1.

struct LevelsForward : ScalarPass<When::before_rows, Dim::features> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index) {
    struct Two {
      float first, second;
    };
    const CurveLayout curve = s.initial.curves[feature];
    if (curve.knots == 0) return;
    const Index first = curve.first_knot;
    float* const changes = s.level_changes + first;
    const auto rise_and_bump = [&](int k) {
      return Two{s.delta.rises[first + k], s.delta.bumps[first + k]};
    };
    const auto level_and_change = [&](int k) {
      return Two{s.initial.levels[first + k], changes[k]};
    };
    float risen = 0, total = 0;
    in_order(curve.knots, rise_and_bump, [&](int k, Two own) {
      risen += own.first;
      total += changes[k] = curve.rise_step * risen + curve.bump_step * own.second;
    });
    // Lifting a whole curve moves rows and centres alike, and so changes no length. Without the
    // mean change the levels stay near 0, where they keep the most digits.
    const float mean = total / static_cast<float>(curve.knots);
    in_order(curve.knots, level_and_change, [&](int k, Two own) {
      changes[k] = own.second - mean;
      s.current.levels[first + k] = own.first + (own.second - mean);
    });
  }
};

/// A rise lifts all later knots, so its gradient is a running sum from the last knot backwards.
struct LevelsBackward : ScalarPass<When::after_rows, Dim::features> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index) {
    const CurveLayout curve = s.initial.curves[feature];
    if (!curve.is_trained()) return;
    const int last = curve.first_knot + curve.knots - 1;
    const auto d_level = [&](int back) { return s.d_levels[last - back]; };
    float later = 0;
    in_order(curve.knots, d_level, [&](int back, float gradient) {
      later += gradient;
      s.gradient.rises[last - back] = back + 1 < curve.knots ? later * curve.rise_step : 0;
      s.gradient.bumps[last - back] = gradient * curve.bump_step;
    });
  }
};

/// Only training adds the noise, which is uniform.
MDLGBC_HOST_DEVICE inline float with_noise(const State& s, Batch batch, Index feature, Index i,
                                           float level) {
  if (batch.task != Task::train) return level;
  const auto noise =
      static_cast<std::int32_t>(draw(batch.step.seed, (batch.first + i) * s.features + feature));
  return level +
         static_cast<float>(noise) * (batch.step.noise * s.initial.scalars->noise * 0x1p-31F);
}

struct CurvesForward : ScalarPass<When::with_rows, Dim::curves, Dim::samples> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index feature, Index i) {
    const CurveLayout& curve = s.initial.curves[feature];
    const RowId row = batch.sample(i).row;
    const float position = s.knot_positions[row * s.columns + curve.column];
    const auto [knot, fraction] = KnotInterval(curve, position);
    const float* const levels = s.current.levels + knot;
    s.row_positions[feature * s.capacity + i] = position;
    s.curved[feature * s.capacity + i] =
        with_noise(s, batch, feature, i, levels[0] + fraction * (levels[1] - levels[0]));
  }
};

/// Each row adds to the gradients of the two levels that it lies between.
struct CurvesBackward : ScalarPass<When::with_training_rows, Dim::features> {
  struct RowGradient {
    std::int32_t knot;
    float lower, upper;
  };
  MDLGBC_HOST_DEVICE static RowGradient of_row(const State& s, const CurveLayout& curve, Index at) {
    const auto [knot, fraction] = KnotInterval(curve, s.row_positions[at]);
    const float gradient = s.d_curved[at];
    return {static_cast<std::int32_t>(knot), gradient * (1 - fraction), gradient * fraction};
  }

  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index feature, Index) {
    const CurveLayout curve = s.initial.curves[feature];
    if (!curve.is_trained()) return;
    for (Index k = 0; k < curve.knots && batch.first == 0; ++k)
      s.d_levels[curve.first_knot + k] = 0;
    for (Index i = 0; i < batch.count; ++i) {
      const RowGradient row = of_row(s, curve, feature * s.capacity + i);
      s.d_levels[row.knot] += row.lower;
      s.d_levels[row.knot + 1] += row.upper;
    }
  }
};

/// How much the predictions depend on each feature: the sum of `d_curved` squared over the rows.
struct SumSensitivities : ScalarPass<When::with_rows, Dim::features> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index feature, Index) {
    const float* gradients = s.d_curved + feature * s.capacity;
    float& sum = s.sensitivities[feature];
    sum = sum_in_order(batch.first > 0 ? sum : 0.0F, batch.count,
                       [&](int i) { return gradients[i] * gradients[i]; });
  }
};
