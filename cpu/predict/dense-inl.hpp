// Part of predict.cpp: rows against all of a class's `DenseBalls`.

/// So many balls are measured at a time. Their values stay in the cache while all rows pass.
constexpr Index chunk_balls = 256;

/// Writes the lengths of `Rows` consecutive rows under `count` balls from `first` on, with a line
/// of `chunk_balls` for each row.
template <Index Rows>
HWY_INLINE void measure_chunk(const DenseBalls& balls, Index first, Index count, const double* rows,
                              double* lengths) {
  constexpr Index size = DenseBalls::block_size;
  const Index d = balls.axes;
  for (Index ball = 0; ball < count; ball += 2 * lanes) {
    const double* values = &balls.values[(first + ball) / size * size * (1 + 2 * d) + ball % size];
    std::array<Doubles, 2 * Rows> sums;
    for (Index k = 0; k < 2 * Rows; ++k) sums[k] = hn::LoadU(doubles, values + k % 2 * lanes);
    for (Index j = 0; j < d; ++j) {
      const double* const scales = values + (1 + 2 * j) * size;
#pragma GCC unroll 8
      for (Index k = 0; k < 2 * Rows; ++k) {
        const Doubles along = hn::MulSub(hn::Set(doubles, rows[k / 2 * d + j]),
                                         hn::LoadU(doubles, scales + k % 2 * lanes),
                                         hn::LoadU(doubles, scales + size + k % 2 * lanes));
        sums[k] = hn::MulAdd(along, along, sums[k]);
      }
    }
    for (Index k = 0; k < 2 * Rows; ++k)
      hn::StoreU(sums[k], doubles, lengths + k / 2 * chunk_balls + ball + k % 2 * lanes);
  }
}

/// e^x for x from -400 to 0, within 1e-11 of its value. Highway's takes twice as long, for the last
/// digits and for other ranges.
HWY_INLINE Doubles bounded_exp(Doubles x) {
  const hn::RebindToSigned<decltype(doubles)> integers;
  // Adding this rounds to a whole number, and leaves that in the lowest bits.
  const Doubles rounder = hn::Set(doubles, 0x1.8p52),
                doublings = hn::MulAdd(x, hn::Set(doubles, 1 / ln_2), rounder),
                rest = hn::NegMulAdd(hn::Sub(doublings, rounder), hn::Set(doubles, ln_2), x);
  Doubles series = hn::Set(doubles, 1.0 / 362880);
#pragma GCC unroll 9
  for (const double factorial : {40320, 5040, 720, 120, 24, 6, 2, 1, 1})
    series = hn::MulAdd(series, rest, hn::Set(doubles, 1 / factorial));
  return hn::BitCast(doubles, hn::Add(hn::BitCast(integers, series),
                                      hn::ShiftLeft<52>(hn::BitCast(integers, doublings))));
}

/// Adds lengths to a row's sum, without the vectors in which all exceed its least by `excess`.
HWY_INLINE void add_lengths(const double* lengths, Index count, double excess, MixtureLength& sum) {
  Doubles low = hn::LoadU(doubles, lengths), high = low;
  for (Index k = 0; k < count; k += 2 * lanes) {
    low = hn::Min(low, hn::LoadU(doubles, lengths + k));
    high = hn::Min(high, hn::LoadU(doubles, lengths + k + lanes));
  }
  const double least = hn::GetLane(hn::MinOfLanes(doubles, hn::Min(low, high)));
  if (least > sum.least + excess) return;
  if (least < sum.least) sum = {least, sum.share * exp(least - sum.least)};
  Doubles share = hn::Zero(doubles);
  for (Index k = 0; k < count; k += lanes) {
    const Doubles exponent = hn::Sub(hn::Set(doubles, sum.least), hn::LoadU(doubles, lengths + k));
    if (hn::AllFalse(doubles, hn::Ge(exponent, hn::Set(doubles, -excess)))) continue;
    share = hn::Add(share, bounded_exp(hn::Max(exponent, hn::Set(doubles, -400))));
  }
  sum.share += hn::GetLane(hn::SumOfLanes(doubles, share));
}

void sum_dense_costs(std::span<const DenseBalls> classes, const Matrix& rows, Index begin,
                     Index end, Matrix& costs) {
  constexpr Index tile_rows = 4;
  HWY_ALIGN std::array<double, tile_rows * chunk_balls> lengths;
  for (Index label = 0; label < costs.cols(); ++label) {
    const DenseBalls& balls = classes[label];
    std::vector<MixtureLength> sums(end - begin);
    for (Index first = 0, all = balls.blocks * DenseBalls::block_size; first < all;
         first += chunk_balls) {
      const Index count = smaller(chunk_balls, all - first);
      for (Index row = begin, height = 0; row < end; row += height) {
        height = row + tile_rows <= end ? tile_rows : 1;
        if (height == tile_rows)
          measure_chunk<tile_rows>(balls, first, count, rows.row(row).data(), lengths.data());
        else
          measure_chunk<1>(balls, first, count, rows.row(row).data(), lengths.data());
        for (Index i = 0; i < height; ++i)
          add_lengths(&lengths[i * chunk_balls], count, balls.negligible_excess,
                      sums[row + i - begin]);
      }
    }
    for (Index row = begin; row < end; ++row)
      costs(row, label) = balls.class_length + sums[row - begin].value();
  }
}
