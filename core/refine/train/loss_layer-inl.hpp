// The loss layer: the code length of each row's label, which is its cross-entropy.
//
//   own   = sum of exp(-length) over the balls of the row's class           [samples]
//   rival = the same over the balls of all other classes                    [samples]
//   error = rival / (own + rival)                                           [samples]
//   loss  = -weight * ln(1 - error)
//
//   d_length = +weight * error * exp(-length) / own      for a ball of the row's class
//              -weight * error * exp(-length) / rival    for any other      [balls, samples]
//
// Each sum is taken relative to its shortest length, so that nothing overflows: first within each
// segment of balls, and then over the segments.

/// The length of a ball that is dropped out, and the least length that counts as such.
inline constexpr float dropped_length = 1e30F, nearly_dropped = 1e29F;

/// Numbers the tiles of one segment by `max_lanes` samples. All rows of a tile share random draws.
MDLGBC_HOST_DEVICE inline Index tile_of(const State& s, Batch batch, Index segment, Index i) {
  return (batch.first + i) / max_lanes * s.segments + segment;
}

struct ReadSamples : ScalarPass<When::with_rows, Dim::one, Dim::samples> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index, Index i) {
    const Sample sample = batch.sample(i);
    s.labels[i] = static_cast<float>(sample.label);
    s.weights[i] = i < batch.count ? sample.weight : 0;
  }
};

/// Drops the ball that a sample may not use.
struct DropOwnBalls : ScalarPass<When::with_rows, Dim::one, Dim::samples> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index, Index i) {
    if (const Index ball = batch.sample(i).dropped_ball; ball >= 0)
      s.lengths[ball * s.capacity + i] = dropped_length;
  }
};

/// Replaces each length by exp(the segment's minimum - length), and sums those.
struct SegmentsForward : Pass<When::with_rows, Dim::segments, Dim::samples> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index index, Index i) {
    const Segment segment = s.initial.ball_segments[index];
    const Index stride = s.capacity;
    float* const lengths = s.lengths + segment.first_ball * stride + i;
    if (batch.task == Task::train) {
      for (std::uint32_t mask = dropout_mask(s, batch, index, i); mask != 0; mask &= mask - 1)
        store(Pack(dropped_length), lengths + lowest_bit(mask) * stride);
    }
    Pack least(dropped_length), sum(0.0F);
    const auto length_of = [&](int k) { return load(lengths + k * stride); };
    in_order(segment.balls, length_of, [&](int, Pack length) { least = lesser(least, length); });
    in_order(segment.balls, length_of, [&](int k, Pack length) {
      const Pack likelihood = vanishing_exp(least - length);
      store(likelihood, lengths + k * stride);
      sum = sum + likelihood;
    });
    store(least, s.segment_minima + index * stride + i);
    store(sum, s.segment_sums + index * stride + i);
  }

  /// Dropout: a bit for each ball of the segment, set one time in 16, and alike for `max_lanes`
  /// rows. So a ball's neighbours must code its rows too, as they will have to code new ones.
  MDLGBC_HOST_DEVICE static std::uint32_t dropout_mask(const State& s, Batch batch, Index index,
                                                       Index i) {
    const std::uint64_t drawn = draw(~batch.step.seed, tile_of(s, batch, index, i)),
                        bits = drawn & scramble(drawn);
    return static_cast<std::uint32_t>(bits & bits >> 32) &
           ~0U >> (segment_balls - s.initial.ball_segments[index].balls);
  }
};

/// For validation: a class's cost is -ln of the sum over its segments.
struct ClassCosts : ScalarPass<When::with_rows> {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch batch) {
    return {s.classes, batch.count};
  }
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch, Index label, Index i) {
    const Index first = s.initial.class_segments[label], at = first * s.capacity + i;
    const auto count = static_cast<int>(s.initial.class_segments[label + 1] - first);
    const auto minimum = [&](int k) { return s.segment_minima[at + k * s.capacity]; };
    float least = dropped_length;
    in_order(count, minimum, [&](int, float own) { least = lesser(least, own); });
    const float sum = sum_in_order(0.0F, count, [&](int k) {
      return scalar::vanishing_exp(least - minimum(k)) * s.segment_sums[at + k * s.capacity];
    });
    s.costs[label * s.capacity + i] = least - static_cast<float>(portable_log(sum));
  }
};

/// Finds each row's error, and the two factors weight * error / own and weight * error / rival. For
/// sensitivities, the gradient is that of the error and not of the loss.
struct LossForward : Pass<When::with_rows, Dim::one, Dim::samples> {
  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index, Index i) {
    const Pack label = load(s.labels + i), zero(0.0F), dropped(dropped_length);
    Pack own_least = dropped, rival_least = dropped, own = zero, rival = zero;
    struct Summed {
      Pack label, least, sum;
    };
    const auto segments = static_cast<int>(s.segments);
    const auto summed = [&](int k) {
      const Index at = k * s.capacity + i;
      return Summed{static_cast<float>(s.initial.ball_segments[k].label),
                    load(s.segment_minima + at), load(s.segment_sums + at)};
    };
    in_order(segments, summed, [&](int, const Summed& part) {
      own_least = lesser(own_least, where_equal(label, part.label, part.least, dropped));
      rival_least = lesser(rival_least, where_equal(label, part.label, dropped, part.least));
    });
    in_order(segments, summed, [&](int k, const Summed& part) {
      const Pack least = where_equal(label, part.label, own_least, rival_least),
                 scale = vanishing_exp(least - part.least), sum = scale * part.sum;
      store(scale, s.segment_scales + k * s.capacity + i);
      own = own + where_equal(label, part.label, sum, zero);
      rival = rival + where_equal(label, part.label, zero, sum);
    });
    finish(s, batch, i, own_least, rival_least, own, rival);
  }

  /// Each sum is relative to its side's shortest length.
  MDLGBC_HOST_DEVICE static void finish(const State& s, Batch batch, Index i, Pack own_least,
                                        Pack rival_least, Pack own, Pack rival) {
    const Pack zero(0.0F), one(1.0F);
    // Where all balls of either side are dropped, there is nothing to learn.
    const Pack error =
        where_less(greater(own_least, rival_least), Pack(nearly_dropped),
                   rival / (rival + own * bounded_exp(rival_least - own_least)), zero);
    const Pack factor =
        load(s.weights + i) * (batch.task == Task::sensitivities ? error * (one - error) : error);
    store(error, s.errors + i);
    store(factor / own, s.own_factors + i);
    store(factor / greater(rival, one), s.rival_factors + i);
  }
};

/// Replaces each likelihood by `d_length`. Few balls matter much to a row, so a gradient under the
/// step's `min_gradient` is rounded at random: up to that, or down to 0. This keeps its mean, and
/// leaves most of the matrix zeros, which a CPU skips. Tiny factors become 0 at once, since
/// subnormal numbers are slow.
struct LossBackward : Pass<When::with_rows, Dim::segments, Dim::samples> {
  /// The gradients of one segment's balls.
  struct Gradients {
    MDLGBC_HOST_DEVICE Pack of(int k, Pack likelihood) const {
      // Steps of the golden ratio spread the balls' thresholds evenly below `least`.
      const auto draw = static_cast<std::int32_t>((random + k * 0x9E3779B9U) >> 8);
      const Pack threshold(static_cast<float>(draw) * (least * 0x1p-24F)),
          gradient = size * likelihood;
      return where_less(threshold, gradient, sign * greater(gradient, Pack(least)), Pack(0.0F));
    }

    Pack size, sign;
    float least;
    std::uint32_t random;
  };
  MDLGBC_HOST_DEVICE static Gradients gradients(const State& s, Batch batch, Index index, Index i) {
    const auto flushed = [](Pack x) { return where_less(x, Pack(1e-10F), Pack(0.0F), x); };
    const Pack label = load(s.labels + i),
               owner(static_cast<float>(s.initial.ball_segments[index].label)),
               side = where_equal(label, owner, load(s.own_factors + i), load(s.rival_factors + i));
    return {flushed(flushed(side) * load(s.segment_scales + index * s.capacity + i)),
            where_equal(label, owner, Pack(1.0F), Pack(-1.0F)), batch.step.min_gradient,
            static_cast<std::uint32_t>(draw(batch.step.seed + 1, tile_of(s, batch, index, i)))};
  }

  MDLGBC_HOST_DEVICE static void run(const State& s, Batch batch, Index index, Index i) {
    const Segment segment = s.initial.ball_segments[index];
    const Index stride = s.capacity;
    const Gradients found = gradients(s, batch, index, i);
    float* const values = s.lengths + segment.first_ball * stride + i;
    for (int k = 0; k < segment.balls; ++k)
      store(found.of(k, load(values + k * stride)), values + k * stride);
  }
};
