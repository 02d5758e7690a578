// Part of predict.cpp. Rows against blocks of balls: bounds on their lengths, and their terms.

namespace hn = hwy::HWY_NAMESPACE;
constexpr Index block_size = BallBlocks::block_size;
constexpr hn::CappedTag<double, block_size> doubles;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(doubles));
using Doubles = hn::Vec<decltype(doubles)>;

constexpr Index vectors = block_size / lanes;
using Block = std::array<Doubles, vectors>;

HWY_INLINE Block load_block(const double* values) {
  Block block;
  for (Index k = 0; k < vectors; ++k) block[k] = hn::LoadU(doubles, values + k * lanes);
  return block;
}

HWY_INLINE void store_block(const Block& block, double* values) {
  for (Index k = 0; k < vectors; ++k) hn::StoreU(block[k], doubles, values + k * lanes);
}

/// One bit for each value that is at most the limit.
HWY_INLINE unsigned within(const Block& block, double limit) {
  unsigned bits = 0;
  for (Index k = 0; k < vectors; ++k) {
    std::array<std::uint8_t, 8> byte{};
    hn::StoreMaskBits(doubles, hn::Le(block[k], hn::Set(doubles, limit)), byte.data());
    bits |= unsigned{byte[0]} << k * lanes;
  }
  return bits;
}

/// Lower bounds on the lengths under each of a group of boxes.
HWY_INLINE Block bound_boxes(const std::vector<double>& boxes, Index group, Index d,
                             const double* row) {
  const double* box = &boxes[group * block_size * (1 + 3 * d)];
  Block bounds = load_block(box);
  box += block_size;
  for (Index j = 0; j < d; ++j, box += 3 * block_size) {
    const Block middle = load_block(box), half_width = load_block(box + block_size),
                weight = load_block(box + 2 * block_size);
    for (Index k = 0; k < vectors; ++k) {
      const Doubles outside =
          hn::Max(hn::Sub(hn::Abs(hn::Sub(hn::Set(doubles, row[j]), middle[k])), half_width[k]),
                  hn::Zero(doubles));
      bounds[k] = hn::MulAdd(hn::Mul(outside, outside), weight[k], bounds[k]);
    }
  }
  return bounds;
}

/// The terms of one row's sum over one class.
class Terms {
 public:
  /// A ball is left out if its length is above `limit`, or more than `excess` above the shortest.
  Terms(const BallBlocks& mixture, const double* row, std::vector<double>& buffer, double excess,
        double limit)
      : mixture_(mixture),
        row_(row),
        lengths_(reuse(buffer, 2 * (mixture.blocks + 1) * block_size)),
        ratios_(lengths_ + (mixture.blocks + 1) * block_size),
        excess_(excess),
        limit_(smaller(least_, limit)) {}

  double limit() const { return limit_; }
  bool is_empty() const { return count_ == 0; }

  /// Lists each vector of balls in which one may matter: their lengths without E_o, and their
  /// squared distances over their squared radii.
  HWY_INLINE void add_block(Index block) {
    const Index d = mixture_.features;
    const double* ball = &mixture_.balls[block * block_size * (2 + 2 * d)];
    Block length = load_block(ball), ratio;
    for (Doubles& sum : ratio) sum = hn::Zero(doubles);
    for (Index j = 0; j < d; ++j) {
      const Block center = load_block(ball + (2 + 2 * j) * block_size),
                  weight = load_block(ball + (3 + 2 * j) * block_size);
      for (Index k = 0; k < vectors; ++k) {
        const Doubles difference = hn::Sub(hn::Set(doubles, row_[j]), center[k]),
                      squared = hn::Mul(difference, difference);
        length[k] = hn::MulAdd(squared, weight[k], length[k]);
        ratio[k] = hn::Add(ratio[k], squared);
      }
    }
    const Index first = count_;
    for (Index k = 0; k < vectors; ++k) {
      hn::StoreU(length[k], doubles, lengths_ + count_);
      hn::StoreU(hn::Mul(ratio[k], hn::LoadU(doubles, ball + block_size + k * lanes)), doubles,
                 ratios_ + count_);
      count_ += hn::AllFalse(doubles, hn::Le(length[k], hn::Set(doubles, limit_))) ? 0 : lanes;
    }
    if (within(length, least_ - 1) == 0 || count_ == first) return;
    const Index shortest = std::min_element(lengths_ + first, lengths_ + count_) - lengths_;
    least_ = lengths_[shortest];
    limit_ = smaller(limit_, least_ + outside_energy(sqrt(ratios_[shortest]), 1) + excess_);
  }

  /// exp(-E_o) is radius / distance outside a ball and 1 inside, so it needs no logarithm.
  HWY_INLINE double cost() const {
    Doubles share = hn::Zero(doubles);
    for (Index i = 0; i < count_; i += lanes) {
      const Doubles excess =
          hn::Max(hn::Sub(hn::Set(doubles, least_), hn::LoadU(doubles, lengths_ + i)),
                  hn::Set(doubles, -400));
      const Doubles outside =
          hn::Sqrt(hn::Max(hn::LoadU(doubles, ratios_ + i), hn::Set(doubles, 1)));
      share = hn::Add(share, hn::Div(hn::Exp(doubles, excess), outside));
    }
    return mixture_.class_length +
           MixtureLength{least_, hn::GetLane(hn::SumOfLanes(doubles, share))}.value();
  }

 private:
  const BallBlocks& mixture_;
  const double* row_;
  double *lengths_, *ratios_;
  double excess_;
  Index count_ = 0;
  /// No listed length is below `least_` by 1 or more. Both start finite, which padding is not.
  double least_ = std::numeric_limits<double>::max(), limit_;
};

constexpr hn::CappedTag<float, block_size> floats;
constexpr auto float_lanes = static_cast<Index>(hn::MaxLanes(floats));
constexpr Index screened_rows = 8;

/// Writes lower bounds on the lengths under every ball, a line for each row. The rows come in
/// groups of `screened_rows`, feature by feature.
void screen_balls(const BallBlocks& mixture, const float* rows, Index count, float* bounds) {
  const Index d = mixture.features, line = mixture.blocks * block_size;
  const auto kept = hn::Set(floats, static_cast<float>(1 - BallBlocks::screen_share -
                                                       static_cast<double>(d + 16) * 0x1p-23));
  for (Index ball = 0; ball < line; ball += float_lanes) {
    const float* values =
        &mixture.screen[ball / block_size * block_size * (1 + 2 * d) + ball % block_size];
    for (Index first = 0; first < count; first += screened_rows) {
      std::array<hn::Vec<decltype(floats)>, screened_rows> sums;
      for (auto& sum : sums) sum = hn::Zero(floats);
      for (Index j = 0; j < d; ++j) {
        const auto stretch = hn::LoadU(floats, values + (1 + 2 * j) * block_size),
                   center = hn::LoadU(floats, values + (2 + 2 * j) * block_size);
#pragma GCC unroll 8
        for (Index i = 0; i < screened_rows; ++i) {
          const auto along =
              hn::MulSub(hn::Set(floats, rows[first * d + j * screened_rows + i]), stretch, center);
          sums[i] = hn::MulAdd(along, along, sums[i]);
        }
      }
      for (Index i = 0; i < screened_rows; ++i)
        hn::StoreU(hn::MulAdd(sums[i], kept, hn::LoadU(floats, values)), floats,
                   bounds + (first + i) * line + ball);
    }
  }
}
