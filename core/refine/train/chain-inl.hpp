// Part of passes-inl.hpp. The chain rule, from the slopes by the lengths back to the corrections.
// Sums over a batch run in the order of its rows, and go on from one strip to the next.

struct SlopeTerms {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const Strip& strip) {
    return {2 * s.axes, strip.width(), s.balls, s.coefficients, s.ball_line(),
            1,          s.lengths,     s.strip, s.term_slopes,  s.strip};
  }
};

struct SlopeAxes {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip& strip) {
    return {s.axes, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index axis, Index i) {
    const Index squared = axis * s.strip + i, plain = squared + s.axes * s.strip;
    const Pack slope = 2.0F * load(s.row_terms + plain) * load(s.term_slopes + squared) +
                       load(s.term_slopes + plain);
    store(slope, s.axis_slopes + squared);
    store_apart(slope, s.axis_slopes_by_row + i * s.axis_line() + axis, s.axis_line());
  }
};

struct SlopeCurved {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const Strip& strip) {
    return {s.features, strip.width(), s.axes,  s.now.map,       s.axis_line(),
            1,          s.axis_slopes, s.strip, s.curved_slopes, s.strip};
  }
};

struct SumSensitivities {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) { return {s.features, 1}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip& strip, Index feature, Index) {
    const float* slopes = s.curved_slopes + feature * s.strip;
    s.sensitivities[feature] =
        add_in_turn(strip.first > 0 ? s.sensitivities[feature] : 0.0F, strip.count,
                    [&](int i) { return slopes[i] * slopes[i]; });
  }
};

struct SlopeCoefficients {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const Strip& strip) {
    return {s.balls,        s.terms(),     strip.count,          s.lengths,     s.strip,        1,
            s.terms_by_row, s.term_line(), s.coefficient_slopes, s.term_line(), strip.first > 0};
  }
};

struct SlopeMapByRows {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const Strip& strip) {
    return {s.features,           s.axes,        strip.count, s.curved,      s.strip,        1,
            s.axis_slopes_by_row, s.axis_line(), s.slope.map, s.axis_line(), strip.first > 0};
  }
};

/// What one row adds to the slopes of the two levels that it lies between.
struct alignas(16) SharedSlope {
  std::int32_t knot;
  float lower, upper;
};

MDLGBC_HOST_DEVICE inline SharedSlope share_slope(const State& s, const CurveTerms& curve,
                                                  Index at) {
  const auto [knot, fraction] = Between(curve, s.row_places[at]);
  const float slope = s.curved_slopes[at];
  return {static_cast<std::int32_t>(knot), slope * (1 - fraction), slope * fraction};
}

struct SlopeLevelsByRows {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) { return {s.features, 1}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip& strip, Index feature, Index) {
    const CurveTerms curve = s.given.curves[feature];
    if (curve.first_bent < 0) return;
    for (Index k = 0; k < curve.knots && strip.first == 0; ++k)
      s.level_slopes[curve.first_knot + k] = 0;
    for (Index at = feature * s.strip; at < feature * s.strip + strip.count; ++at) {
      const SharedSlope shared = share_slope(s, curve, at);
      s.level_slopes[shared.knot] += shared.lower;
      s.level_slopes[shared.knot + 1] += shared.upper;
    }
  }
};

/// Undoes `ExpandEnergies`.
struct SlopeEnergies {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {s.axes, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index axis, Index ball) {
    const Index at = axis * s.ball_line() + ball, line = s.term_line();
    const float* slopes = s.coefficient_slopes + ball * line;
    const Pack squared = load_apart(slopes + axis, line),
               plain = load_apart(slopes + s.axes + axis, line),
               constant = load_apart(slopes + 2 * s.axes, line);
    const Pack center = load(s.mapped_centers + at), precision = load(s.now.precisions + at),
               center_slope = precision * (center * constant - plain);
    store(0.5F * (precision * (squared - center * (2.0F * plain - center * constant)) -
                  *s.given.temper * constant),
          s.slope.logs + at);
    store(center_slope, s.mapped_center_slopes + at);
    store_apart(center_slope, s.mapped_center_slopes_by_ball + ball * s.axis_line() + axis,
                s.axis_line());
    if (axis == 0) store(constant, s.slope.biases + ball);
  }
};

struct SlopeMapByCenters {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const Strip&) {
    return {s.features,
            s.axes,
            s.balls,
            s.now.centers,
            s.ball_line(),
            1,
            s.mapped_center_slopes_by_ball,
            s.axis_line(),
            s.slope.map,
            s.axis_line(),
            true};
  }
};

struct SlopeCenters {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const Strip&) {
    return {s.features,
            s.balls,
            s.axes,
            s.now.map,
            s.axis_line(),
            1,
            s.mapped_center_slopes,
            s.ball_line(),
            s.center_slopes,
            s.ball_line()};
  }
};

struct SlopeShifts {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {s.features, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index feature, Index ball) {
    const Index at = feature * s.ball_line() + ball;
    store(load(s.center_slopes + at) * load(s.given.deviations + at), s.slope.shifts + at);
  }
};

/// A level's slope by way of the centres, in `most_lanes` parts: each has every so-manieth ball.
struct SlopeLevelsByCenters {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {s.features, s.most_bent_knots * most_lanes};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index feature, Index at) {
    const CurveTerms curve = s.given.curves[feature];
    const Index k = at / most_lanes, part = at % most_lanes, bent = curve.first_bent + k;
    if (curve.first_bent < 0 || k >= curve.knots) return;
    const float *slopes = s.center_slopes + feature * s.ball_line() + part,
                *shares = s.given.knot_shares + bent * s.ball_line() + part;
    store(add_in_turn(
              Pack(0.0F), padded(s.balls) / most_lanes,
              [&](int i) { return load(slopes + i * most_lanes) * load(shares + i * most_lanes); }),
          s.level_slope_parts + bent * most_lanes + part);
  }
};

struct SumLevelSlopes {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {s.features, s.most_bent_knots};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index feature, Index k) {
    const CurveTerms curve = s.given.curves[feature];
    if (curve.first_bent < 0 || k >= curve.knots) return;
    const float* parts = s.level_slope_parts + (curve.first_bent + k) * most_lanes;
    float& slope = s.level_slopes[curve.first_knot + k];
    slope = add_in_turn(slope, most_lanes, [&](int part) { return parts[part]; });
  }
};

/// Along a line lie the classes' shifts of a feature, and then their log precisions of the axis
/// with that number. There are no more axes than features.
struct SlopeClasses {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {s.features, 2 * s.classes};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index line, Index at) {
    const bool is_shift = at < s.classes;
    if (!is_shift && line >= s.axes) return;
    const Index label = is_shift ? at : at - s.classes, first = s.given.class_balls[label];
    const float* slopes = (is_shift ? s.slope.shifts : s.slope.logs) + line * s.ball_line() + first;
    (is_shift ? s.slope.class_shifts : s.slope.class_logs)[line * s.classes + label] = add_in_turn(
        0.0F, s.given.class_balls[label + 1] - first, [&](int ball) { return slopes[ball]; });
  }
};

struct SlopeAxisLogs {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) { return {s.axes, 1}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index axis, Index) {
    const float* slopes = s.slope.class_logs + axis * s.classes;
    s.slope.axis_logs[axis] =
        add_in_turn(0.0F, s.classes, [&](int label) { return slopes[label]; });
  }
};

/// Undoes `BendCurves`, from the last knot to the first.
struct SlopeCurves {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) { return {s.features, 1}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index feature, Index) {
    const CurveTerms curve = s.given.curves[feature];
    if (curve.first_bent < 0) return;
    const int last = curve.first_knot + curve.knots - 1;
    float later = 0;
    in_turn(
        curve.knots, [&](int back) { return s.level_slopes[last - back]; },
        [&](int back, float slope) {
          later += slope;
          s.slope.rises[last - back] = back + 1 < curve.knots ? later * curve.rise_step : 0;
          s.slope.bumps[last - back] = slope * curve.bump_step;
        });
  }
};

/// Adds the penalty's slope, and takes one step of Adam (Kingma and Ba).
struct MoveCorrections {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {1, s.value.count};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip& strip, Index, Index at) {
    const Restraint restraint = s.given.restraints[at / most_lanes];
    const Step& step = strip.step;
    const float stiffness =
        restraint.penalty * (restraint.is_shared ? step.root_strength : step.strength);
    const Pack value = load(s.value.all() + at),
               slope = step.rows_per_pick * load(s.slope.all() + at) + stiffness * value;
    const Pack mean = mean_memory * load(s.mean_slopes + at) + (1 - mean_memory) * slope,
               square = square_memory * load(s.mean_squares + at) +
                        (1 - square_memory) * (slope * slope + 1e-8F);
    store(mean, s.mean_slopes + at);
    store(square, s.mean_squares + at);
    store(value - step.rate * restraint.pace * mean / root(square), s.value.all() + at);
  }
};
