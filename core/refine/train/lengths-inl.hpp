// Part of passes-inl.hpp. From a strip of rows to their lengths under every ball.

/// The length under a ball that is hidden, and the least that counts as such.
inline constexpr float hidden_length = 1e30F, nearly_hidden = 1e29F;

/// The strip's padding repeats its last row.
struct CurveRows {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip& strip) {
    return {s.features, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip& strip, Index feature, Index i) {
    const CurveTerms& curve = s.given.curves[feature];
    const RowId row = strip.picks[smaller(i, strip.count - 1)].row;
    const float place = s.places[row * s.columns + curve.column];
    const auto [knot, fraction] = Between(curve, place);
    float level = s.now.levels[knot] + fraction * (s.now.levels[knot + 1] - s.now.levels[knot]);
    if (strip.task == Task::learn) {
      const auto noise = static_cast<std::int32_t>(
          draw(strip.step.seed, (strip.first + i) * s.features + feature));
      level += static_cast<float>(noise) * (*s.given.noise * 0x1p-31F);
    }
    s.row_places[feature * s.strip + i] = place;
    s.curved[feature * s.strip + i] = level;
  }
};

struct MapRows {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const Strip& strip) {
    return {s.axes,
            strip.width(),
            s.features,
            s.now.map,
            1,
            s.axis_line(),
            s.curved,
            s.strip,
            s.row_terms + s.axes * s.strip,
            s.strip};
  }
};

/// The last item is the constant term.
struct SquareRows {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const Strip& strip) {
    return {s.axes + 1, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip& strip, Index axis, Index i) {
    const Index plain = s.axes + axis, line = s.term_line();
    const bool is_constant = axis == s.axes;
    const Pack value = is_constant ? Pack(1.0F) : load(s.row_terms + plain * s.strip + i);
    store(value * value, s.row_terms + (is_constant ? plain : axis) * s.strip + i);
    if (strip.task != Task::learn) return;
    store_apart(value, s.terms_by_row + i * line + plain, line);
    if (!is_constant) store_apart(value * value, s.terms_by_row + i * line + axis, line);
  }
};

struct MeasureLengths {
  MDLGBC_HOST_DEVICE static Product product(const State& s, const Strip& strip) {
    return {s.balls,       strip.width(), s.terms(), s.coefficients, 1,
            s.ball_line(), s.row_terms,   s.strip,   s.lengths,      s.strip};
  }
};

struct ReadPicks {
  MDLGBC_HOST_DEVICE static Extent extent(const State&, const Strip& strip) {
    return {1, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const Strip& strip, Index, Index i) {
    const Pick pick = strip.picks[smaller(i, strip.count - 1)];
    s.labels[i] = static_cast<float>(pick.label);
    s.weights[i] = i < strip.count ? pick.weight : 0;
    if (pick.hidden_ball >= 0) s.lengths[pick.hidden_ball * s.strip + i] = hidden_length;
  }
};
