// Part of passes-inl.hpp. From a strip of rows to their lengths under every ball.

/// The length under a ball that is hidden, and the least that counts as such.
inline constexpr float hidden_length = 1e30F, nearly_hidden = 1e29F;

/// The strip's padding repeats its last row.
struct CurvesForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch& strip) {
    return {s.features, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch& strip, Index feature,
                                     Index i) {
    const CurveTerms& curve = s.initial.curves[feature];
    const RowId row = strip.samples[smaller(i, strip.count - 1)].row;
    const float place = s.knot_positions[row * s.columns + curve.column];
    const auto [knot, fraction] = Between(curve, place);
    float level =
        s.current.levels[knot] + fraction * (s.current.levels[knot + 1] - s.current.levels[knot]);
    if (strip.task == Task::train) {
      const auto noise = static_cast<std::int32_t>(
          draw(strip.step.seed, (strip.first + i) * s.features + feature));
      level += static_cast<float>(noise) * (*s.initial.noise * 0x1p-31F);
    }
    s.row_positions[feature * s.strip + i] = place;
    s.curved[feature * s.strip + i] = level;
  }
};

struct ProjectRowsForward {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const MicroBatch& strip) {
    return {s.axes,
            strip.width(),
            s.features,
            s.current.map,
            1,
            s.axis_stride(),
            s.curved,
            s.strip,
            s.row_terms + s.axes * s.strip,
            s.strip};
  }
};

/// The last item is the constant term.
struct TermsForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch& strip) {
    return {s.axes + 1, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch& strip, Index axis, Index i) {
    const Index plain = s.axes + axis, line = s.term_stride();
    const bool is_constant = axis == s.axes;
    const Pack value = is_constant ? Pack(1.0F) : load(s.row_terms + plain * s.strip + i);
    store(value * value, s.row_terms + (is_constant ? plain : axis) * s.strip + i);
    if (strip.task != Task::train) return;
    store_apart(value, s.row_terms_t + i * line + plain, line);
    if (!is_constant) store_apart(value * value, s.row_terms_t + i * line + axis, line);
  }
};

struct LengthsForward {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const MicroBatch& strip) {
    return {s.balls,         strip.width(), s.terms(), s.coefficients, 1,
            s.ball_stride(), s.row_terms,   s.strip,   s.lengths,      s.strip};
  }
};

struct ReadSamples {
  MDLGBC_HOST_DEVICE static Extent extent(const State&, const MicroBatch& strip) {
    return {1, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch& strip, Index, Index i) {
    const Sample sample = strip.samples[smaller(i, strip.count - 1)];
    s.labels[i] = static_cast<float>(sample.label);
    s.weights[i] = i < strip.count ? sample.weight : 0;
    if (sample.hidden_ball >= 0) s.lengths[sample.hidden_ball * s.strip + i] = hidden_length;
  }
};
