#include "cpu/predict.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/screening.hpp"
#include "cpu/parallel.hpp"
#include "cpu/spatial_order.hpp"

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

HWY_INLINE double least_lane(Doubles values) {
  return hn::GetLane(hn::MinOfLanes(doubles, values));
}

/// Writes a lower bound on the lengths in each block, and returns the least.
HWY_INLINE double bound_blocks(const BallBlocks& mixture, const double* row, double* bounds) {
  const Index d = mixture.features;
  Doubles least = hn::Set(doubles, infinity);
  for (Index first = 0; first < mixture.blocks; first += block_size) {
    for (Index i = 0; i < block_size; i += lanes) {
      const double* box = &mixture.boxes[first * (1 + 3 * d) + i];
      Doubles bound = hn::LoadU(doubles, box);
      box += block_size;
      for (Index j = 0; j < d; ++j, box += 3 * block_size) {
        const Doubles from_middle =
            hn::Abs(hn::Sub(hn::Set(doubles, row[j]), hn::LoadU(doubles, box)));
        const Doubles outside =
            hn::Max(hn::Sub(from_middle, hn::LoadU(doubles, box + block_size)), hn::Zero(doubles));
        bound =
            hn::MulAdd(hn::Mul(outside, outside), hn::LoadU(doubles, box + 2 * block_size), bound);
      }
      hn::StoreU(bound, doubles, bounds + first + i);
      least = hn::Min(least, bound);
    }
  }
  return least_lane(least);
}

/// Writes each ball's length without E_o, and its squared distance over its squared radius.
HWY_INLINE Doubles measure_block(const BallBlocks& mixture, Index block, const double* row,
                                 double* lengths, double* ratios) {
  const Index d = mixture.features;
  Doubles least = hn::Set(doubles, infinity);
  for (Index i = 0; i < block_size; i += lanes) {
    const double* ball = &mixture.balls[block * block_size * (2 + 2 * d) + i];
    const double* feature = ball + 2 * block_size;
    Doubles length = hn::LoadU(doubles, ball), distance2 = hn::Zero(doubles);
    for (Index j = 0; j < d; ++j, feature += 2 * block_size) {
      const Doubles difference = hn::Sub(hn::Set(doubles, row[j]), hn::LoadU(doubles, feature));
      const Doubles squared = hn::Mul(difference, difference);
      length = hn::MulAdd(squared, hn::LoadU(doubles, feature + block_size), length);
      distance2 = hn::Add(distance2, squared);
    }
    hn::StoreU(length, doubles, lengths + i);
    hn::StoreU(hn::Mul(distance2, hn::LoadU(doubles, ball + block_size)), doubles, ratios + i);
    least = hn::Min(least, length);
  }
  return least;
}

double sum_blocks(const BallBlocks& mixture, const double* row) {
  static thread_local std::vector<double> buffer;
  const Index padded = round_up(mixture.blocks, block_size);
  double* bounds = reuse(buffer, padded * (1 + 2 * block_size));
  double *lengths = bounds + padded, *ratios = lengths + padded * block_size;

  const double least_bound = bound_blocks(mixture, row, bounds);
  const Index likeliest = std::find(bounds, bounds + mixture.blocks, least_bound) - bounds;
  Index count = 0;
  double least = infinity, limit = infinity;
  const auto add_block = [&](Index block) HWY_ATTR {
    const Doubles shortest = measure_block(mixture, block, row, lengths + count, ratios + count);
    if (!hn::AllFalse(doubles, hn::Lt(shortest, hn::Set(doubles, least)))) {
      const Index ball = std::min_element(lengths + count, lengths + count + block_size) - lengths;
      least = lengths[ball];
      limit =
          smaller(limit, least + outside_energy(sqrt(ratios[ball]), 1) + mixture.negligible_excess);
    }
    count += hn::AllFalse(doubles, hn::Le(shortest, hn::Set(doubles, limit))) ? 0 : block_size;
  };
  add_block(likeliest);
  bounds[likeliest] = infinity;
  for (Index first = 0; first < mixture.blocks; first += lanes) {
    if (hn::AllFalse(doubles, hn::Le(hn::LoadU(doubles, bounds + first), hn::Set(doubles, limit))))
      continue;
    for (Index block = first; block < first + lanes; ++block) {
      if (bounds[block] <= limit) add_block(block);
    }
  }

  // exp(-E_o) is radius / distance outside a ball and 1 inside, so it needs no logarithm.
  Doubles share = hn::Zero(doubles);
  for (Index i = 0; i < count; i += lanes) {
    const Doubles excess = hn::Max(
        hn::Sub(hn::Set(doubles, least), hn::LoadU(doubles, lengths + i)), hn::Set(doubles, -400));
    const Doubles outside = hn::Sqrt(hn::Max(hn::LoadU(doubles, ratios + i), hn::Set(doubles, 1)));
    share = hn::Add(share, hn::Div(hn::Exp(doubles, excess), outside));
  }
  return mixture.class_length +
         MixtureLength{least, hn::GetLane(hn::SumOfLanes(doubles, share))}.value();
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {
namespace {

/// A class's balls, arranged so that neighbours in the list are close and of like size.
std::vector<SpatialItem> arrange_balls(const Mixture& mixture, Index label) {
  const Index first = mixture.class_begin[label], count = mixture.class_begin[label + 1] - first,
              d = mixture.features();
  // A ball matters out to several radii, so a difference in radius counts for that much more.
  constexpr double radius_weight = 4;
  std::vector<Coordinate> points;
  for (Index ball = first; ball < first + count; ++ball) {
    for (const double x : mixture.centers.row(ball))
      points.push_back(nearest_coordinate(x / radius_weight));
    points.push_back(nearest_coordinate(smaller(mixture.constants[ball].radius, 1.0)));
  }
  std::vector<SpatialItem> items(count);
  std::iota(items.begin(), items.end(), 0);
  arrange_spatially(items, d + 1, BallBlocks::block_size,
                    [&](RowId item) { return &points[item * (d + 1)]; });
  for (SpatialItem& item : items) item = first + static_cast<RowId>(item);
  return items;
}

}  // namespace

HWY_EXPORT(sum_blocks);

BallBlocks::BallBlocks(const Mixture& mixture, Index label)
    : features(mixture.features()), class_length(mixture.class_lengths[label]) {
  const std::vector<SpatialItem> items = arrange_balls(mixture, label);
  const Index count = std::ssize(items), d = features;
  negligible_excess = mdlgbc::negligible_excess(count);
  blocks = ceil_div(count, block_size);
  balls.resize(blocks * block_size * (2 + 2 * d));
  boxes.resize(round_up(blocks, block_size) * (1 + 3 * d));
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
  for (Index block = 0; block < round_up(blocks, block_size); ++block) {
    double* box = &boxes[block / block_size * block_size * (1 + 3 * d) + block % block_size];
    box[0] = infinity;
    if (block >= blocks) continue;
    const auto range = [&](Index line) {
      return std::ranges::minmax(
          std::span(balls).subspan((block * (2 + 2 * d) + line) * block_size, block_size));
    };
    box[0] = range(0).min;
    for (Index j = 0; j < d; ++j) {
      const auto [low, high] = range(2 + 2 * j);
      box[(1 + 3 * j) * block_size] = (low + high) / 2;
      box[(2 + 3 * j) * block_size] = (high - low) / 2 + 1e-15;
      box[(3 + 3 * j) * block_size] = range(3 + 2 * j).min;
    }
  }
}

double BallBlocks::class_cost(const double* row) const {
  return HWY_DYNAMIC_DISPATCH(sum_blocks)(*this, row);
}

}  // namespace mdlgbc::cpu
#endif
