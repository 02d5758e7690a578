// Part of passes-inl.hpp. From the corrections to each ball's length as a polynomial in the row.

struct BendCurves {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) { return {s.features, 1}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index feature, Index) {
    const CurveTerms curve = s.given.curves[feature];
    const Index first = curve.first_knot;
    float* const changes = s.level_changes + first;
    float risen = 0, total = 0;
    in_turn(
        curve.knots,
        [&](int k) {
          return Pair<float>{s.value.rises[first + k], s.value.bumps[first + k]};
        },
        [&](int k, Pair<float> own) {
          risen += own.first;
          total += changes[k] = curve.rise_step * risen + curve.bump_step * own.second;
        });
    // Lifting a whole curve moves rows and centres alike. Near 0 they keep the most digits.
    const float mean = total / static_cast<float>(curve.knots);
    in_turn(
        curve.knots,
        [&](int k) {
          return Pair<float>{s.given.levels[first + k], changes[k]};
        },
        [&](int k, Pair<float> own) {
          changes[k] = own.second - mean;
          s.now.levels[first + k] = own.first + (own.second - mean);
        });
  }
};

/// A centre is the mean of its ball's curved rows, plus its shifts.
struct MoveCenters {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {s.features, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index feature, Index ball) {
    const CurveTerms curve = s.given.curves[feature];
    const Index line = s.ball_line(), at = feature * line + ball;
    const Pack shift =
        load(s.value.shifts + at) +
        look_up(s.value.class_shifts + feature * s.classes, s.given.ball_labels + ball);
    Pack center = load(s.given.centers + at) + load(s.given.deviations + at) * shift;
    if (curve.first_bent >= 0) {
      const float *changes = s.level_changes + curve.first_knot,
                  *shares = s.given.knot_shares + curve.first_bent * line + ball;
      center = add_in_turn(center, curve.knots,
                           [&](int k) { return changes[k] * load(shares + k * line); });
    }
    store(center, s.now.centers + at);
  }
};

struct CorrectMap {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {1, s.features * s.axis_line()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index, Index at) {
    store(load(s.given.map + at) + load(s.value.map + at), s.now.map + at);
  }
};

struct MapCenters {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const Strip&) {
    return {s.axes,        s.balls,       s.features,    s.now.map,        1,
            s.axis_line(), s.now.centers, s.ball_line(), s.mapped_centers, s.ball_line()};
  }
};

/// Multiplies out p (z - c)^2 / 2 - temper ln(p) / 2 along one axis.
struct ExpandEnergies {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {s.axes, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index axis, Index ball) {
    const Index at = axis * s.ball_line() + ball;
    const Pack log = load(s.value.logs + at) + s.value.axis_logs[axis] +
                     look_up(s.value.class_logs + axis * s.classes, s.given.ball_labels + ball);
    const Pack precision = load(s.given.precisions + at) * bounded_exp(log),
               center = load(s.mapped_centers + at), pull = precision * center;
    store(precision, s.now.precisions + at);
    store(0.5F * precision, s.coefficients + at);
    store(0.0F - pull, s.coefficients + s.axes * s.ball_line() + at);
    store(0.5F * (pull * center - *s.given.temper * log), s.constants + at);
  }
};

struct SumConstants {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip&) {
    return {1, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip&, Index, Index ball) {
    const Index line = s.ball_line();
    const Pack bias = load(s.value.biases + ball);
    const Pack sum = add_in_turn(load(s.given.offsets + ball) + bias, s.axes,
                                 [&](int axis) { return load(s.constants + axis * line + ball); });
    store(sum, s.coefficients + 2 * s.axes * line + ball);
    store(bias, s.now.biases + ball);
  }
};
