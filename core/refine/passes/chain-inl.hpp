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
    float sum = strip.first > 0 ? s.sensitivities[feature] : 0;
    for (Index i = 0; i < strip.count; ++i) sum += slopes[i] * slopes[i];
    s.sensitivities[feature] = sum;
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

struct SlopeLevelsByRows {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) { return {s.features, 1}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip& strip, Index feature, Index) {
    const CurveTerms curve = s.given.curves[feature];
    if (curve.first_bent < 0) return;
    for (Index k = 0; k < curve.knots && strip.first == 0; ++k)
      s.level_slopes[curve.first_knot + k] = 0;
    for (Index at = feature * s.strip; at < feature * s.strip + strip.count; ++at) {
      const auto [knot, fraction] = Between(curve, s.row_places[at]);
      const float slope = s.curved_slopes[at];
      s.level_slopes[knot] += slope * (1 - fraction);
      s.level_slopes[knot + 1] += slope * fraction;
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
    return {s.features, most_lanes};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index feature, Index part) {
    const CurveTerms curve = s.given.curves[feature];
    if (curve.first_bent < 0) return;
    const float* slopes = s.center_slopes + feature * s.ball_line() + part;
    for (Index bent = curve.first_bent; bent < curve.first_bent + curve.knots; ++bent) {
      const float* shares = s.given.knot_shares + bent * s.ball_line() + part;
      Pack sum(0.0F);
      for (Index ball = 0; ball < s.balls; ball += most_lanes)
        sum = sum + load(slopes + ball) * load(shares + ball);
      store(sum, s.level_slope_parts + bent * most_lanes + part);
    }
  }
};

/// The items are the features' shifts, and then the axes' log precisions.
struct SlopeClasses {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {s.features + s.axes, s.classes};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index item, Index label) {
    const bool is_shift = item < s.features;
    const Index line = is_shift ? item : item - s.features;
    const float* slopes = (is_shift ? s.slope.shifts : s.slope.logs) + line * s.ball_line();
    float sum = 0;
    for (Index ball = s.given.class_balls[label]; ball < s.given.class_balls[label + 1]; ++ball)
      sum += slopes[ball];
    (is_shift ? s.slope.class_shifts : s.slope.class_logs)[line * s.classes + label] = sum;
  }
};

/// Undoes `BendCurves`. There are no more axes than features, so their slopes are summed here too.
struct SlopeCurves {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) { return {s.features, 1}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index feature, Index) {
    if (feature < s.axes) {
      float sum = 0;
      for (Index label = 0; label < s.classes; ++label)
        sum += s.slope.class_logs[feature * s.classes + label];
      s.slope.axis_logs[feature] = sum;
    }
    const CurveTerms curve = s.given.curves[feature];
    float later = 0;
    for (Index k = curve.knots - 1; k >= 0 && curve.first_bent >= 0; --k) {
      const Index knot = curve.first_knot + k;
      float slope = s.level_slopes[knot];
      for (Index part = 0; part < most_lanes; ++part)
        slope += s.level_slope_parts[(curve.first_bent + k) * most_lanes + part];
      later += slope;
      s.slope.rises[knot] = k > 0 ? later * curve.rise_step : 0;
      s.slope.bumps[knot] = slope * curve.bump_step;
    }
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
