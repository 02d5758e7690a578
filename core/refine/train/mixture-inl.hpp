// Part of passes-inl.hpp. From the corrections to each ball's length as a polynomial in the row.

struct LevelsForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, 1};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index feature, Index) {
    const CurveTerms curve = s.initial.curves[feature];
    const Index first = curve.first_knot;
    float* const changes = s.level_changes + first;
    float risen = 0, total = 0;
    in_turn(
        curve.knots,
        [&](int k) {
          return Pair<float>{s.delta.rises[first + k], s.delta.bumps[first + k]};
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
          return Pair<float>{s.initial.levels[first + k], changes[k]};
        },
        [&](int k, Pair<float> own) {
          changes[k] = own.second - mean;
          s.current.levels[first + k] = own.first + (own.second - mean);
        });
  }
};

/// A centre is the mean of its ball's curved rows, plus its shifts.
struct CentersForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index feature, Index ball) {
    const CurveTerms curve = s.initial.curves[feature];
    const Index line = s.ball_stride(), at = feature * line + ball;
    const Pack shift =
        load(s.delta.shifts + at) +
        look_up(s.delta.class_shifts + feature * s.classes, s.initial.ball_labels + ball);
    Pack center = load(s.initial.centers + at) + load(s.initial.deviations + at) * shift;
    if (curve.first_bent >= 0) {
      const float *changes = s.level_changes + curve.first_knot,
                  *shares = s.initial.knot_shares + curve.first_bent * line + ball;
      center = add_in_turn(center, curve.knots,
                           [&](int k) { return changes[k] * load(shares + k * line); });
    }
    store(center, s.current.centers + at);
  }
};

struct MapForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {1, s.features * s.axis_stride()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index, Index at) {
    store(load(s.initial.map + at) + load(s.delta.map + at), s.current.map + at);
  }
};

struct ProjectCentersForward {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const MicroBatch&) {
    return {
        s.axes,          s.balls,           s.features,      s.current.map,       1,
        s.axis_stride(), s.current.centers, s.ball_stride(), s.projected_centers, s.ball_stride()};
  }
};

/// Multiplies out p (z - c)^2 / 2 - temper ln(p) / 2 along one axis.
struct CoefficientsForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.axes, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index axis, Index ball) {
    const Index at = axis * s.ball_stride() + ball;
    const Pack log = load(s.delta.logs + at) + s.delta.axis_logs[axis] +
                     look_up(s.delta.class_logs + axis * s.classes, s.initial.ball_labels + ball);
    const Pack precision = load(s.initial.precisions + at) * bounded_exp(log),
               center = load(s.projected_centers + at), pull = precision * center;
    store(precision, s.current.precisions + at);
    store(0.5F * precision, s.coefficients + at);
    store(0.0F - pull, s.coefficients + s.axes * s.ball_stride() + at);
    store(0.5F * (pull * center - *s.initial.temper * log), s.constants + at);
  }
};

struct ConstantsForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {1, padded(s.balls)};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index, Index ball) {
    const Index line = s.ball_stride();
    const Pack bias = load(s.delta.biases + ball);
    const Pack sum = add_in_turn(load(s.initial.offsets + ball) + bias, s.axes,
                                 [&](int axis) { return load(s.constants + axis * line + ball); });
    store(sum, s.coefficients + 2 * s.axes * line + ball);
    store(bias, s.current.biases + ball);
  }
};
