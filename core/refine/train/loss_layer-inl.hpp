// Part of passes-inl.hpp. From the lengths to the code of each row's label, and its slope by them.

/// Turns a segment's lengths into shares of its shortest ball's likelihood, and sums these.
struct SegmentsForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch& strip) {
    return {s.segments, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch& strip, Index index,
                                     Index i) {
    const Segment segment = s.initial.ball_segments[index];
    const Index line = s.strip;
    float* const lengths = s.lengths + segment.first_ball * line + i;
    if (strip.task == Task::train) {
      for (std::uint32_t hidden = hidden_balls(s, strip, index, i); hidden != 0;
           hidden &= hidden - 1)
        store(Pack(hidden_length), lengths + lowest_bit(hidden) * line);
    }
    Pack least(hidden_length), sum(0.0F);
    const auto length_of = [&](int k) { return load(lengths + k * line); };
    in_turn(segment.balls, length_of, [&](int, Pack length) { least = lesser(least, length); });
    in_turn(segment.balls, length_of, [&](int k, Pack length) {
      const Pack share = vanishing_exp(least - length);
      store(share, lengths + k * line);
      sum = sum + share;
    });
    store(least, s.least + index * line + i);
    store(sum, s.sums + index * line + i);
  }

  /// A bit for each of the segment's balls, set one time in eight, and alike for `max_lanes` rows.
  /// So a ball's neighbours must code its rows too, as they will have to code new ones.
  MDLGBC_HOST_DEVICE static std::uint32_t hidden_balls(const State& s, const MicroBatch& strip,
                                                       Index index, Index i) {
    const std::uint64_t bits =
        draw(~strip.step.seed, (strip.first + i) / max_lanes * s.segments + index);
    return static_cast<std::uint32_t>(bits & bits >> 32 & scramble(bits)) &
           ~0U >> (segment_balls - s.initial.ball_segments[index].balls);
  }
};

struct ClassCostsForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch& strip) {
    return {s.classes, strip.count};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index label, Index i) {
    const Index first = s.initial.class_segments[label], end = s.initial.class_segments[label + 1];
    float least = hidden_length, sum = 0;
    for (Index k = first; k < end; ++k) least = lesser(least, s.least[k * s.strip + i]);
    for (Index k = first; k < end; ++k)
      sum += scalar::vanishing_exp(least - s.least[k * s.strip + i]) * s.sums[k * s.strip + i];
    s.costs[label * s.strip + i] = least - static_cast<float>(portable_log(sum));
  }
};

/// Weighs a row's own class against all others. The label's code is -ln(1 - miss). Its slope by a
/// ball's length is the miss times the ball's share of its side: positive on the own side.
struct LossForward {
  MDLGBC_HOST_DEVICE static Extent extent(const State&, const MicroBatch& strip) {
    return {1, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch& strip, Index, Index i) {
    const Pack label = load(s.labels + i), zero(0.0F), one(1.0F), hidden(hidden_length);
    Pack own = hidden, rival = hidden, own_sum = zero, rival_sum = zero;
    struct Summed {
      Pack owner, least, sum;
    };
    const auto segments = static_cast<int>(s.segments);
    const auto summed = [&](int k) {
      return Summed{static_cast<float>(s.initial.ball_segments[k].label),
                    load(s.least + k * s.strip + i), load(s.sums + k * s.strip + i)};
    };
    in_turn(segments, summed, [&](int, const Summed& part) {
      own = lesser(own, where_equal(label, part.owner, part.least, hidden));
      rival = lesser(rival, where_equal(label, part.owner, hidden, part.least));
    });
    in_turn(segments, summed, [&](int k, const Summed& part) {
      const Pack scale = vanishing_exp(where_equal(label, part.owner, own, rival) - part.least),
                 sum = scale * part.sum;
      store(scale, s.scales + k * s.strip + i);
      own_sum = own_sum + where_equal(label, part.owner, sum, zero);
      rival_sum = rival_sum + where_equal(label, part.owner, zero, sum);
    });
    // Where all of a side is hidden, there is nothing to learn.
    const Pack miss =
                   where_less(greater(own, rival), Pack(nearly_hidden),
                              rival_sum / (rival_sum + own_sum * bounded_exp(rival - own)), zero),
               force = load(s.weights + i) *
                       (strip.task == Task::sensitivities ? miss * (one - miss) : miss);
    store(miss, s.errors + i);
    store(force / own_sum, s.pulls + i);
    store(force / greater(rival_sum, one), s.pushes + i);
  }
};

struct LossBackward {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch& strip) {
    return {s.segments, strip.width()};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, const MicroBatch&, Index index, Index i) {
    constexpr float negligible = 1e-10F;
    const Segment segment = s.initial.ball_segments[index];
    const Index line = s.strip;
    const Pack label = load(s.labels + i), owner(static_cast<float>(segment.label)),
               force = where_equal(label, owner, load(s.pulls + i), load(s.pushes + i)),
               size = where_less(force, Pack(negligible), Pack(0.0F), force) *
                      load(s.scales + index * line + i),
               kept = where_less(size, Pack(negligible), Pack(0.0F), size),
               factor = where_equal(label, owner, kept, 0.0F - kept);
    float* const shares = s.lengths + segment.first_ball * line + i;
    in_turn(
        segment.balls, [&](int k) { return load(shares + k * line); },
        [&](int k, Pack share) { store(factor * share, shares + k * line); });
  }
};
