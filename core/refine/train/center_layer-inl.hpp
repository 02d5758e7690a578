// The centre layer: a ball's centre is the mean of its curved rows, plus a learned shift.
//
//   centers = initial centers + deviations * (shifts + class_shifts)       [features, balls]
//             + sum over the feature's knots of level_changes * knot_shares
//
// The last term makes a centre follow the curves as they change.

struct CentersForward : Pass<When::before_rows, Dim::features, Dim::balls> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index ball) {
    const CurveLayout curve = s.initial.curves[feature];
    const Index stride = s.ball_stride(), at = feature * stride + ball;
    const Pack shift =
        load(s.delta.shifts + at) +
        gather(s.delta.class_shifts + feature * s.classes, s.initial.ball_labels + ball);
    Pack center = load(s.initial.centers + at) + load(s.initial.deviations + at) * shift;
    if (curve.first_trained >= 0) {
      const float *changes = s.level_changes + curve.first_knot,
                  *shares = s.initial.knot_shares + curve.first_trained * stride + ball;
      center = sum_in_order(center, curve.knots,
                            [&](int k) { return changes[k] * load(shares + k * stride); });
    }
    store(center, s.current.centers + at);
  }
};

struct CentersBackwardToShifts : Pass<When::after_rows, Dim::features, Dim::balls> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index ball) {
    const Index at = feature * s.ball_stride() + ball;
    store(load(s.d_centers + at) * load(s.initial.deviations + at), s.gradient.shifts + at);
  }
};

/// A level's gradient by way of the centres is a sum over the balls. It is taken in `max_lanes`
/// parts, of which part p has balls p, p + max_lanes and so on, so that no sum crosses lanes.
struct CentersBackwardToLevels : Pass<When::after_rows> {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch) {
    return {s.features, s.max_curve_knots * max_lanes};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index at) {
    const CurveLayout curve = s.initial.curves[feature];
    const Index k = at / max_lanes, part = at % max_lanes, knot = curve.first_trained + k;
    if (curve.first_trained < 0 || k >= curve.knots) return;
    const float *gradients = s.d_centers + feature * s.ball_stride() + part,
                *shares = s.initial.knot_shares + knot * s.ball_stride() + part;
    const Pack sum = sum_in_order(Pack(0.0F), padded(s.balls) / max_lanes, [&](int i) {
      return load(gradients + i * max_lanes) * load(shares + i * max_lanes);
    });
    store(sum, s.d_level_parts + knot * max_lanes + part);
  }
};

/// Adds those parts to the gradient that each level got from the rows.
struct SumLevelGradients : ScalarPass<When::after_rows, Dim::features, Dim::curve_knots> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index k) {
    const CurveLayout curve = s.initial.curves[feature];
    if (curve.first_trained < 0 || k >= curve.knots) return;
    const float* parts = s.d_level_parts + (curve.first_trained + k) * max_lanes;
    float& sum = s.d_levels[curve.first_knot + k];
    sum = sum_in_order(sum, max_lanes, [&](int part) { return parts[part]; });
  }
};

/// The gradient of a class's delta is the sum of its balls'. Item j does the classes' shifts of
/// feature j, and then their logs of axis j. There are no more axes than features.
struct ClassDeltasBackward : ScalarPass<When::after_rows> {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch) {
    return {s.features, 2 * s.classes};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index j, Index at) {
    const bool is_shift = at < s.classes;
    if (!is_shift && j >= s.axes) return;
    const Index label = is_shift ? at : at - s.classes, first = s.initial.class_balls[label];
    const Deltas& d = s.gradient;
    const float* of_balls = (is_shift ? d.shifts : d.logs) + j * s.ball_stride() + first;
    (is_shift ? d.class_shifts : d.class_logs)[j * s.classes + label] = sum_in_order(
        0.0F, s.initial.class_balls[label + 1] - first, [&](int ball) { return of_balls[ball]; });
  }
};
