// The centre layer: a ball's centre is the mean of its curved rows, plus a learned shift.
//
//   centers = initial centers + deviations * (shifts + class_shifts)       [features, balls]
//             + center_shares level_changes
//
// The last term makes a centre follow the curves as a few of its rows do. It does not follow the
// vectors.

struct CentersForward : Pass<When::before_rows, Dim::features, Dim::balls> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index ball) {
    const Index at = feature * s.ball_stride() + ball;
    const Pack shift =
        load(s.delta.shifts + at) +
        gather(s.delta.class_shifts + feature * s.classes, s.initial.ball_labels + ball);
    store(load(s.initial.centers + at) + load(s.initial.deviations + at) * shift,
          s.current.centers + at);
  }
};

struct CentersBackwardToShifts : Pass<When::after_rows, Dim::features, Dim::balls> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index ball) {
    const Index at = feature * s.ball_stride() + ball;
    store(load(s.d_centers + at) * load(s.initial.deviations + at), s.gradient.shifts + at);
  }
};

/// The terms of the product of a sparse row with a vector.
struct SparseTerms {
  MDLGBC_HOST_DEVICE SparseTerms(const SparseRows& matrix, Index row, const float* values)
      : entries(matrix.entries + matrix.starts[row]),
        vector(values),
        count(matrix.starts[row + 1] - matrix.starts[row]) {}
  MDLGBC_HOST_DEVICE float operator()(int k) const {
    const SparseRows::Entry entry = entries[k];
    return entry.value * vector[entry.column];
  }

  const SparseRows::Entry* entries;
  const float* vector;
  int count;
};

struct FollowCurvesForward : ScalarPass<When::before_rows> {
  static Index work_per_point(const State&) { return 8; }
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch) { return {s.curves(), s.balls}; }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index ball) {
    if (!s.initial.curves[feature].is_trained()) return;
    const SparseTerms terms(s.initial.center_shares, feature * s.balls + ball, s.level_changes);
    AddInOrder()(s.current.centers[feature * s.ball_stride() + ball], false, terms.count, terms);
  }
};

/// Adds to the gradient that each level got from the rows.
struct FollowCurvesBackward : ScalarPass<When::after_rows, Dim::features, Dim::curve_knots> {
  static Index work_per_point(const State& s) { return 1 + 4 * s.shares / s.knots; }
  template <typename Add = AddInOrder>
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index feature, Index k, Add add = {}) {
    const CurveLayout curve = s.initial.curves[feature];
    if (k >= curve.knots) return;
    const Index knot = curve.first_knot + k;
    const SparseTerms terms(s.initial.knot_shares, knot, s.d_centers + feature * s.ball_stride());
    add(s.d_levels[knot], false, terms.count, terms);
  }
};

/// The gradient of a class's delta is the sum of its balls'. Item j does the classes' shifts of
/// feature j, and then their logs of axis j.
struct ClassDeltasBackward : ScalarPass<When::after_rows> {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch) {
    return {larger(s.features, s.axes), 2 * s.classes};
  }
  template <typename Add = AddInOrder>
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index j, Index at, Add add = {}) {
    const bool is_shift = at < s.classes;
    if (j >= (is_shift ? s.features : s.axes)) return;
    const Index label = is_shift ? at : at - s.classes, first = s.initial.class_balls[label];
    const Deltas& d = s.gradient;
    const float* of_balls = (is_shift ? d.shifts : d.logs) + j * s.ball_stride() + first;
    add((is_shift ? d.class_shifts : d.class_logs)[j * s.classes + label], true,
        s.initial.class_balls[label + 1] - first, [&](int ball) { return of_balls[ball]; });
  }
};
