// Part of passes-inl.hpp. The chain rule, from the slopes by the lengths back to the corrections.
// Sums over a batch run in the order of its rows, and go on from one strip to the next.

struct LengthsBackwardToTerms {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const MicroBatch& strip) {
    return {2 * s.axes, strip.width(), s.balls, s.coefficients, s.ball_stride(),
            1,          s.lengths,     s.strip, s.d_row_terms,  s.strip};
  }
};

struct TermsBackward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch& strip) {
    return {s.axes, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index axis, Index i) {
    const Index squared = axis * s.strip + i, plain = squared + s.axes * s.strip;
    const Pack slope = 2.0F * load(s.row_terms + plain) * load(s.d_row_terms + squared) +
                       load(s.d_row_terms + plain);
    store(slope, s.d_projected + squared);
    store_apart(slope, s.d_projected_t + i * s.axis_stride() + axis, s.axis_stride());
  }
};

struct ProjectRowsBackward {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const MicroBatch& strip) {
    return {s.features, strip.width(), s.axes,  s.current.map, s.axis_stride(),
            1,          s.d_projected, s.strip, s.d_curved,    s.strip};
  }
};

struct SumSensitivities {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, 1};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch& strip, Index feature,
                                     Index) {
    const float* slopes = s.d_curved + feature * s.strip;
    s.sensitivities[feature] =
        add_in_turn(strip.first > 0 ? s.sensitivities[feature] : 0.0F, strip.count,
                    [&](int i) { return slopes[i] * slopes[i]; });
  }
};

struct LengthsBackwardToCoefficients {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const MicroBatch& strip) {
    return {s.balls,       s.terms(),       strip.count,        s.lengths,       s.strip,        1,
            s.row_terms_t, s.term_stride(), s.d_coefficients_t, s.term_stride(), strip.first > 0};
  }
};

struct ProjectRowsBackwardToMap {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const MicroBatch& strip) {
    return {s.features,      s.axes,          strip.count,    s.curved,        s.strip,        1,
            s.d_projected_t, s.axis_stride(), s.gradient.map, s.axis_stride(), strip.first > 0};
  }
};

/// What one row adds to the slopes of the two levels that it lies between.
struct alignas(16) SharedSlope {
  std::int32_t knot;
  float lower, upper;
};

MDLGBC_HOST_DEVICE inline SharedSlope share_slope(const State& s, const CurveTerms& curve,
                                                  Index at) {
  const auto [knot, fraction] = Between(curve, s.row_positions[at]);
  const float slope = s.d_curved[at];
  return {static_cast<std::int32_t>(knot), slope * (1 - fraction), slope * fraction};
}

struct CurvesBackward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, 1};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch& strip, Index feature,
                                     Index) {
    const CurveTerms curve = s.initial.curves[feature];
    if (curve.first_bent < 0) return;
    for (Index k = 0; k < curve.knots && strip.first == 0; ++k)
      s.d_levels[curve.first_knot + k] = 0;
    for (Index at = feature * s.strip; at < feature * s.strip + strip.count; ++at) {
      const SharedSlope shared = share_slope(s, curve, at);
      s.d_levels[shared.knot] += shared.lower;
      s.d_levels[shared.knot + 1] += shared.upper;
    }
  }
};

/// Undoes `CoefficientsForward`.
struct CoefficientsBackward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.axes, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index axis, Index ball) {
    const Index at = axis * s.ball_stride() + ball, line = s.term_stride();
    const float* slopes = s.d_coefficients_t + ball * line;
    const Pack squared = load_apart(slopes + axis, line),
               plain = load_apart(slopes + s.axes + axis, line),
               constant = load_apart(slopes + 2 * s.axes, line);
    const Pack center = load(s.projected_centers + at), precision = load(s.current.precisions + at),
               center_slope = precision * (center * constant - plain);
    store(0.5F * (precision * (squared - center * (2.0F * plain - center * constant)) -
                  *s.initial.temper * constant),
          s.gradient.logs + at);
    store(center_slope, s.d_projected_centers + at);
    store_apart(center_slope, s.d_projected_centers_t + ball * s.axis_stride() + axis,
                s.axis_stride());
    if (axis == 0) store(constant, s.gradient.biases + ball);
  }
};

struct ProjectCentersBackwardToMap {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const MicroBatch&) {
    return {s.features,
            s.axes,
            s.balls,
            s.current.centers,
            s.ball_stride(),
            1,
            s.d_projected_centers_t,
            s.axis_stride(),
            s.gradient.map,
            s.axis_stride(),
            true};
  }
};

struct ProjectCentersBackward {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const MicroBatch&) {
    return {s.features,
            s.balls,
            s.axes,
            s.current.map,
            s.axis_stride(),
            1,
            s.d_projected_centers,
            s.ball_stride(),
            s.d_centers,
            s.ball_stride()};
  }
};

struct CentersBackwardToShifts {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index feature, Index ball) {
    const Index at = feature * s.ball_stride() + ball;
    store(load(s.d_centers + at) * load(s.initial.deviations + at), s.gradient.shifts + at);
  }
};

/// A level's slope by way of the centres, in `max_lanes` parts: each has every so-manieth ball.
struct CentersBackwardToLevels {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, s.most_bent_knots * max_lanes};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index feature, Index at) {
    const CurveTerms curve = s.initial.curves[feature];
    const Index k = at / max_lanes, part = at % max_lanes, bent = curve.first_bent + k;
    if (curve.first_bent < 0 || k >= curve.knots) return;
    const float *slopes = s.d_centers + feature * s.ball_stride() + part,
                *shares = s.initial.knot_shares + bent * s.ball_stride() + part;
    store(add_in_turn(
              Pack(0.0F), padded(s.balls) / max_lanes,
              [&](int i) { return load(slopes + i * max_lanes) * load(shares + i * max_lanes); }),
          s.d_level_parts + bent * max_lanes + part);
  }
};

struct SumLevelGradients {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, s.most_bent_knots};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index feature, Index k) {
    const CurveTerms curve = s.initial.curves[feature];
    if (curve.first_bent < 0 || k >= curve.knots) return;
    const float* parts = s.d_level_parts + (curve.first_bent + k) * max_lanes;
    float& slope = s.d_levels[curve.first_knot + k];
    slope = add_in_turn(slope, max_lanes, [&](int part) { return parts[part]; });
  }
};

/// Along a line lie the classes' shifts of a feature, and then their log precisions of the axis
/// with that number. There are no more axes than features.
struct ClassDeltasBackward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, 2 * s.classes};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index line, Index at) {
    const bool is_shift = at < s.classes;
    if (!is_shift && line >= s.axes) return;
    const Index label = is_shift ? at : at - s.classes, first = s.initial.class_balls[label];
    const float* slopes =
        (is_shift ? s.gradient.shifts : s.gradient.logs) + line * s.ball_stride() + first;
    (is_shift ? s.gradient.class_shifts : s.gradient.class_logs)[line * s.classes + label] =
        add_in_turn(0.0F, s.initial.class_balls[label + 1] - first,
                    [&](int ball) { return slopes[ball]; });
  }
};

struct AxisLogsBackward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) { return {s.axes, 1}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index axis, Index) {
    const float* slopes = s.gradient.class_logs + axis * s.classes;
    s.gradient.axis_logs[axis] =
        add_in_turn(0.0F, s.classes, [&](int label) { return slopes[label]; });
  }
};

/// Undoes `LevelsForward`, from the last knot to the first.
struct LevelsBackward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, 1};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index feature, Index) {
    const CurveTerms curve = s.initial.curves[feature];
    if (curve.first_bent < 0) return;
    const int last = curve.first_knot + curve.knots - 1;
    float later = 0;
    in_turn(
        curve.knots, [&](int back) { return s.d_levels[last - back]; },
        [&](int back, float slope) {
          later += slope;
          s.gradient.rises[last - back] = back + 1 < curve.knots ? later * curve.rise_step : 0;
          s.gradient.bumps[last - back] = slope * curve.bump_step;
        });
  }
};

/// Adds the penalty's slope, and takes one step of Adam (Kingma and Ba).
struct AdamUpdate {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {1, s.delta.count};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch& strip, Index, Index at) {
    const ParameterGroup group = s.initial.groups[at / max_lanes];
    const Step& step = strip.step;
    const float stiffness = group.penalty * (group.is_shared ? step.root_strength : step.strength);
    const Pack value = load(s.delta.all() + at),
               slope = step.rows_per_sample * load(s.gradient.all() + at) + stiffness * value;
    const Pack mean = beta1 * load(s.adam_m + at) + (1 - beta1) * slope,
               square = beta2 * load(s.adam_v + at) + (1 - beta2) * (slope * slope + 1e-8F);
    store(mean, s.adam_m + at);
    store(square, s.adam_v + at);
    store(value - step.rate * group.pace * mean / root(square), s.delta.all() + at);
  }
};
