#include "cpu/predict.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "core/parallel.hpp"
#include "core/spatial_order.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/predict.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After highway.h, which it needs.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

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
  Terms(const BallBlocks& mixture, const double* row, double* lengths, double* ratios)
      : mixture_(mixture), row_(row), lengths_(lengths), ratios_(ratios) {}

  double limit() const { return limit_; }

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
    limit_ = smaller(
        limit_, least_ + outside_energy(sqrt(ratios_[shortest]), 1) + mixture_.negligible_excess);
  }

  /// exp(-E_o) is radius / distance outside a ball and 1 inside, so it needs no logarithm.
  HWY_INLINE double length() {
    Doubles share = hn::Zero(doubles);
    for (Index i = 0; i < count_; i += lanes) {
      const Doubles excess =
          hn::Max(hn::Sub(hn::Set(doubles, least_), hn::LoadU(doubles, lengths_ + i)),
                  hn::Set(doubles, -400));
      const Doubles outside =
          hn::Sqrt(hn::Max(hn::LoadU(doubles, ratios_ + i), hn::Set(doubles, 1)));
      share = hn::Add(share, hn::Div(hn::Exp(doubles, excess), outside));
    }
    return MixtureLength{least_, hn::GetLane(hn::SumOfLanes(doubles, share))}.value();
  }

 private:
  const BallBlocks& mixture_;
  const double* row_;
  double *lengths_, *ratios_;
  Index count_ = 0;
  /// No listed length is below `least_` by 1 or more. Both start finite, which padding is not.
  double least_ = std::numeric_limits<double>::max(), limit_ = least_;
};

double sum_blocks(const BallBlocks& mixture, const double* row) {
  static thread_local std::vector<double> buffer;
  const Index d = mixture.features, groups = ceil_div(mixture.blocks, block_size);
  const Index padded = round_up(groups, block_size), room = (mixture.blocks + 1) * block_size;
  double* bounds = reuse(buffer, padded + 2 * room);
  for (Index first = 0; first < groups; first += block_size)
    store_block(bound_boxes(mixture.group_boxes, first / block_size, d, row), bounds + first);

  Terms terms(mixture, row, bounds + padded, bounds + padded + room);
  // The likeliest group goes first, in the place of group 0, to bring the limit down.
  const Index likeliest = std::min_element(bounds, bounds + groups) - bounds;
  for (Index step = 0; step < groups; ++step) {
    const Index group = step == 0 ? likeliest : step == likeliest ? 0 : step;
    if (bounds[group] > terms.limit()) continue;
    for (unsigned near = within(bound_boxes(mixture.boxes, group, d, row), terms.limit());
         near != 0; near &= near - 1) {
      terms.add_block(group * block_size + std::countr_zero(near));
    }
  }
  return mixture.class_length + terms.length();
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {
namespace {

/// A box round each run of `width` balls.
std::vector<double> enclose(const BallBlocks& mixture, Index width) {
  constexpr Index block_size = BallBlocks::block_size;
  const Index d = mixture.features, balls = mixture.blocks * block_size,
              count = ceil_div(balls, width);
  std::vector<double> boxes(round_up(count, block_size) * (1 + 3 * d));
  for (Index index = 0; index < round_up(count, block_size); ++index) {
    const auto range = [&](Index line) {
      std::pair extremes{infinity, -infinity};
      for (Index i = index * width; i < smaller((index + 1) * width, balls); ++i) {
        const double value =
            mixture.balls[(i / block_size * (2 + 2 * d) + line) * block_size + i % block_size];
        extremes = {smaller(extremes.first, value), larger(extremes.second, value)};
      }
      return extremes;
    };
    double* box = &boxes[index / block_size * block_size * (1 + 3 * d) + index % block_size];
    box[0] = range(0).first;
    for (Index j = 0; j < d && index < count; ++j) {
      const auto [low, high] = range(2 + 2 * j);
      box[(1 + 3 * j) * block_size] = (low + high) / 2;
      box[(2 + 3 * j) * block_size] = (high - low) / 2 + 1e-15 * (fabs(low) + fabs(high));
      box[(3 + 3 * j) * block_size] = range(3 + 2 * j).first;
    }
  }
  return boxes;
}

}  // namespace

HWY_EXPORT(sum_blocks);

BallBlocks::BallBlocks(const Mixture& mixture, Index label)
    : features(mixture.features()), class_length(mixture.class_lengths[label]) {
  const std::vector<SpatialItem> items = arrange_balls(mixture, label, block_size);
  const Index count = std::ssize(items), d = features;
  negligible_excess = mdlgbc::negligible_excess(count);
  blocks = ceil_div(count, block_size);
  balls.resize(blocks * block_size * (2 + 2 * d));

  for (Index i = 0; i < blocks * block_size; ++i) {
    // Padding repeats the last ball, at infinite length.
    const auto ball = static_cast<Index>(items[smaller(i, count - 1)]);
    double* place = &balls[i / block_size * block_size * (2 + 2 * d) + i % block_size];
    place[0] = i < count ? mixture.constants[ball].offset() : infinity;
    place[block_size] = 1 / square(mixture.constants[ball].radius);
    for (Index j = 0; j < d; ++j) {
      place[(2 + 2 * j) * block_size] = mixture.centers(ball, j);
      place[(3 + 2 * j) * block_size] = deviation_energy(1, mixture.precisions(ball, j));
    }
  }
  boxes = enclose(*this, block_size);
  group_boxes = enclose(*this, block_size * block_size);
}

double BallBlocks::class_cost(const double* row) const {
  return HWY_DYNAMIC_DISPATCH(sum_blocks)(*this, row);
}

}  // namespace mdlgbc::cpu
#endif
