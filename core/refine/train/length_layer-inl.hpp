// The length layer: the code length of every row under every ball's Gaussian.
//
// With z a projected row, c a projected centre, and sums over the axes:
//
//   log    = logs + class_logs + axis_logs                                  [axes, balls]
//   p      = initial precisions * exp(log)                                  [axes, balls]
//   length = offset + bias + sum of (p (z - c)^2 - temper * log) / 2        [balls, samples]
//
// Multiplied out, a length is a polynomial in z, so all of them are one matrix product:
//
//   row_terms    = (z^2, z, 1)                                              [terms, samples]
//   coefficients = (p / 2, -p c, the length at z = 0)                       [balls, terms]
//   lengths      = coefficients row_terms

/// The map layer has written the linear terms. The last item is the constant term.
struct TermsForward : Pass<When::with_rows> {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch batch) {
    return {s.axes + 1, batch.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index axis, Index i) {
    const Index linear = s.axes + axis, stride = s.term_stride();
    const bool is_constant = axis == s.axes;
    const Pack z = is_constant ? Pack(1.0F) : load(s.row_terms + linear * s.capacity + i);
    store(z * z, s.row_terms + (is_constant ? linear : axis) * s.capacity + i);
    if (batch.task != Task::train) return;
    store_strided(z, s.row_terms_t + i * stride + linear, stride);
    if (!is_constant) store_strided(z * z, s.row_terms_t + i * stride + axis, stride);
  }
};

struct TermsBackward : Pass<When::with_rows, Dim::axes, Dim::samples> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index axis, Index i) {
    const Index at = axis * s.capacity + i, stride = s.term_stride();
    const float* gradients = s.d_row_terms_t + i * stride + axis;
    const Pack z = load(s.row_terms + s.axes * s.capacity + at),
               d_z = 2.0F * z * load_strided(gradients, stride) +
                     load_strided(gradients + s.axes, stride);
    store(d_z, s.d_projected + at);
    store_strided(d_z, s.d_projected_t + i * s.axis_stride() + axis, s.axis_stride());
  }
};

/// Leaves each axis's part of the constant coefficient in `constants`.
struct CoefficientsForward : Pass<When::before_rows, Dim::axes, Dim::balls> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index axis, Index ball) {
    const Index at = axis * s.ball_stride() + ball;
    const Pack log = load(s.delta.logs + at) + s.delta.axis_logs[axis] +
                     gather(s.delta.class_logs + axis * s.classes, s.initial.ball_labels + ball);
    const Pack p = load(s.initial.precisions + at) * bounded_exp(log),
               c = load(s.projected_centers + at);
    store(p, s.current.precisions + at);
    float* const coefficients = s.coefficients + ball * s.term_stride() + axis;
    store_strided(0.5F * p, coefficients, s.term_stride());
    store_strided(0.0F - p * c, coefficients + s.axes, s.term_stride());
    store(0.5F * (p * c * c - s.initial.scalars->temper * log), s.constants + at);
  }
};

/// Adds those parts, the offset and the bias up to the constant coefficient.
struct ConstantsForward : Pass<When::before_rows, Dim::one, Dim::balls> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index, Index ball) {
    const Index stride = s.ball_stride();
    const Pack bias = load(s.delta.biases + ball);
    const Pack sum = sum_in_order(load(s.initial.offsets + ball) + bias, s.axes,
                                  [&](int k) { return load(s.constants + k * stride + ball); });
    store_strided(sum, s.coefficients + ball * s.term_stride() + 2 * s.axes, s.term_stride());
    store(bias, s.current.biases + ball);
  }
};

/// Back through both of those passes, to the logs, the projected centres and the biases.
struct CoefficientsBackward : Pass<When::after_rows, Dim::axes, Dim::balls> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index axis, Index ball) {
    const Index at = axis * s.ball_stride() + ball, stride = s.term_stride();
    const float* gradients = s.d_coefficients + ball * stride;
    const Pack d_squared = load_strided(gradients + axis, stride),
               d_linear = load_strided(gradients + s.axes + axis, stride),
               d_constant = load_strided(gradients + 2 * s.axes, stride);
    const Pack c = load(s.projected_centers + at), p = load(s.current.precisions + at);
    const Pack d_c = p * (c * d_constant - d_linear),
               twice_d_p = d_squared - c * (2.0F * d_linear - c * d_constant);
    store(0.5F * (p * twice_d_p - s.initial.scalars->temper * d_constant), s.gradient.logs + at);
    store(d_c, s.d_projected_centers + at);
    store_strided(d_c, s.d_projected_centers_t + ball * s.axis_stride() + axis, s.axis_stride());
    if (axis == 0) store(d_constant, s.gradient.biases + ball);
  }
};

/// The gradient of an axis's log is the sum of the classes'.
struct AxisLogsBackward : ScalarPass<When::after_rows, Dim::axes> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index axis, Index) {
    const float* parts = s.gradient.class_logs + axis * s.classes;
    s.gradient.axis_logs[axis] = sum_in_order(0.0F, s.classes, [&](int k) { return parts[k]; });
  }
};

struct LengthsForward : Pass<When::with_rows> {
  MDLGBC_HOST_DEVICE static Product product(const Matrices& m) {
    return assign(m.lengths, m.coefficients * m.row_terms);
  }
};

struct LengthsBackwardToTerms : Pass<When::with_rows> {
  MDLGBC_HOST_DEVICE static Product product(const Matrices& m) {
    return assign(m.d_row_terms_t, sparse(m.d_lengths.transposed()) * m.coefficients);
  }
};

struct LengthsBackwardToCoefficients : Pass<When::with_training_rows> {
  MDLGBC_HOST_DEVICE static Product product(const Matrices& m) {
    return assign(m.d_coefficients, sparse(m.d_lengths) * m.row_terms_t,
                  /*adds=*/m.batch.first > 0);
  }
};
