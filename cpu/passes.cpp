#include "cpu/passes.hpp"

#include <hwy/cache_control.h>

#include <algorithm>

#include "core/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/passes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<double> doubles;
constexpr hn::Rebind<std::int32_t, decltype(doubles)> ints;
constexpr hn::RebindToUnsigned<decltype(doubles)> words;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(doubles));
using Doubles = hn::Vec<decltype(doubles)>;

/// In grid steps. 2^31 converts as -2^31, which the absolute value mends.
HWY_INLINE Doubles load(const Coordinate* values) {
  return hn::Abs(
      hn::PromoteTo(doubles, hn::LoadU(ints, reinterpret_cast<const std::int32_t*>(values))));
}

void project(const BallRows& ball, const double* direction, double* keys) {
  const Index size = ball.size, features = ball.features, stride = ball.stride;
  const Coordinate* columns = ball.columns.data();
  for (Index i = 0; i < size; i += 2 * lanes) {
    Doubles low = hn::Zero(doubles), high = low;
    for (Index j = 0; j < features; ++j) {
      const Doubles weight = hn::Set(doubles, direction[j]);
      low = hn::Add(low, hn::Mul(load(columns + j * stride + i), weight));
      high = hn::Add(high, hn::Mul(load(columns + j * stride + i + lanes), weight));
    }
    hn::StoreU(low, doubles, keys + i);
    hn::StoreU(high, doubles, keys + i + lanes);
  }
}

WideSum sum_products(const BallRows& ball, Index a, Index b, Index begin, Index end) {
  const Coordinate *x = ball.column(a), *y = ball.column(b);
  WideSum sum;
  // The padding is zeros, and spares the vectorised loop a scalar tail.
  for (Index i = begin; i < round_up(end, 16); ++i) sum.add(std::uint64_t{x[i]} * y[i]);
  return sum;
}

void gram_matrix(const BallRows& ball, const double* center, double* matrix) {
  constexpr Index vectors = 4, width = vectors * lanes;
  const Index size = ball.size, d = ball.features;
  std::vector<double> rows(size * d), panel(d * width);
  for (Index a = 0; a < size; ++a) {
    for (Index j = 0; j < d; ++j) rows[a * d + j] = real(ball.row(a)[j]) - center[j];
  }
  for (Index first = 0; first < size; first += width) {
    const Index count = smaller(width, size - first);
    for (Index b = 0; b < count; ++b) {
      for (Index j = 0; j < d; ++j) panel[j * width + b] = rows[(first + b) * d + j];
    }
    for (Index a = 0; a < first + count; ++a) {
      std::array<Doubles, vectors> sums;
      for (Doubles& sum : sums) sum = hn::Zero(doubles);
      for (Index j = 0; j < d; ++j) {
        const Doubles x = hn::Set(doubles, rows[a * d + j]);
        for (Index k = 0; k < vectors; ++k)
          sums[k] = hn::Add(sums[k], hn::Mul(x, hn::LoadU(doubles, &panel[j * width + k * lanes])));
      }
      std::array<double, width> products;
      for (Index k = 0; k < vectors; ++k) hn::StoreU(sums[k], doubles, &products[k * lanes]);
      std::copy_n(products.begin(), count, matrix + a * size + first);
    }
  }
}

void add_moments(const BallRows& ball, const std::uint32_t* order, Index count,
                 const std::uint64_t* start, std::uint64_t* out) {
  const hn::CappedTag<std::uint64_t, BallRows::feature_padding> wide;
  const hn::Rebind<Coordinate, decltype(wide)> narrow;
  const Index width = ball.width;
  const Coordinate* rows = ball.rows.data();
  for (Index j = 0; j < width; j += static_cast<Index>(hn::Lanes(wide))) {
    auto sum = hn::LoadU(wide, start + j), low = hn::LoadU(wide, start + width + j),
         high = hn::LoadU(wide, start + 2 * width + j);
    for (Index i = 0; i < count; ++i) {
      const auto values = hn::LoadU(narrow, rows + order[i] * width + j);
      const auto x = hn::PromoteTo(wide, values);
#if HWY_TARGET == HWY_SCALAR
      const auto squares = hn::MulEven(values, values);
#else
      const auto halves = hn::BitCast(hn::Repartition<Coordinate, decltype(wide)>(), x);
      const auto squares = hn::MulEven(halves, halves);
#endif
      sum = hn::Add(sum, x);
      low = hn::Add(low, hn::And(squares, hn::Set(wide, 0xFFFFFFFFU)));
      high = hn::Add(high, hn::ShiftRight<32>(squares));
    }
    hn::StoreU(sum, wide, out + j);
    hn::StoreU(low, wide, out + width + j);
    hn::StoreU(high, wide, out + 2 * width + j);
  }
}

std::array<Farthest, 2> farthest(const BallRows& ball, Index begin, Index end,
                                 const std::int32_t* ranks, Index cut, const double* centers) {
  // Distances are in grid steps until the end; scaling by a power of two changes no rounding.
  static thread_local std::vector<double> buffer;
  const Index d = ball.features, stride = ball.stride;
  double* scaled = reuse(buffer, 2 * d);
  for (Index j = 0; j < 2 * d; ++j) scaled[j] = centers[j] / grid_step;

  const Coordinate* columns = ball.columns.data();
  std::array<Farthest, 2> result;
  for (Index i = begin; i < end; i += lanes) {
    const Doubles rank = hn::PromoteTo(doubles, hn::LoadU(ints, ranks + i));
    const auto in_first = hn::Lt(rank, hn::Set(doubles, static_cast<double>(cut)));
    Doubles sum = hn::Zero(doubles);
    for (Index j = 0; j < d; ++j) {
      const Doubles center =
          hn::IfThenElse(in_first, hn::Set(doubles, scaled[j]), hn::Set(doubles, scaled[d + j]));
      const Doubles difference = hn::Sub(load(columns + j * stride + i), center);
      sum = hn::Add(sum, hn::Mul(difference, difference));
    }
    const Doubles record = hn::IfThenElse(in_first, hn::Set(doubles, result[0].distance2),
                                          hn::Set(doubles, result[1].distance2));
    if (hn::AllFalse(doubles, hn::Gt(sum, record))) continue;
    std::array<double, lanes> distances2;
    hn::StoreU(sum, doubles, distances2.data());
    for (Index k = 0; k < lanes; ++k) {
      Farthest& child = result[ranks[i + k] < cut ? 0 : 1];
      if (ranks[i + k] >= 0 && distances2[k] > child.distance2) child = {distances2[k], i + k};
    }
  }
  for (Farthest& child : result) child.distance2 *= square(grid_step);
  return result;
}

WideSum sum_safety(const double* gaps2, Index count, double radius2) {
  const Doubles one = hn::Set(doubles, 1);
  WideSum total;
  Index i = 0;
  while (i + lanes <= count) {
    auto sum = hn::Zero(words);
    // 2048 terms of at most 2^52 fit in a word.
    for (const Index end = smaller(i + 2048, count); i + lanes <= end; i += lanes) {
      const Doubles gap2 = hn::LoadU(doubles, gaps2 + i);
      const Doubles value = hn::Div(gap2, hn::Add(gap2, hn::Set(doubles, radius2)));
      sum = hn::Add(sum, hn::Sub(hn::BitCast(words, hn::Add(value, one)), hn::BitCast(words, one)));
    }
    total.add(hn::GetLane(hn::SumOfLanes(words, sum)));
  }
  for (; i < count; ++i) total.add(fixed_fraction(safety(gaps2[i], radius2)));
  return total;
}

TangentSums sum_tangent(const double* gaps2, Index count, double radius2) {
  Doubles flat = hn::Zero(doubles), slope = flat;
  Index i = 0;
  for (; i + lanes <= count; i += lanes) {
    const Doubles gap2 = hn::LoadU(doubles, gaps2 + i);
    const Doubles inverse = hn::Div(hn::Set(doubles, 1), hn::Add(gap2, hn::Set(doubles, radius2)));
    const Doubles value = hn::Mul(gap2, inverse);
    flat = hn::MulAdd(value, value, flat);
    slope = hn::MulAdd(value, inverse, slope);
  }
  TangentSums sums{hn::GetLane(hn::SumOfLanes(doubles, flat)),
                   hn::GetLane(hn::SumOfLanes(doubles, slope)) * square(radius2)};
  for (; i < count; ++i) sums.add(gaps2[i], radius2);
  return sums;
}

const Passes* target_passes() {
  static constexpr Passes all{project,  sum_products, gram_matrix, add_moments,
                              farthest, sum_safety,   sum_tangent};
  return &all;
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(target_passes);

const Passes& passes() { return *HWY_DYNAMIC_DISPATCH(target_passes)(); }

void BallRows::gather(const TrainingSet& training, std::span<const RowId> members,
                      const std::vector<double>& all_gaps2) {
  size = std::ssize(members);
  features = training.features();
  width = round_up(features, feature_padding);
  stride = round_up(size, row_padding);
  reuse(rows, size * width);
  reuse(columns, stride * features);
  reuse(gaps2, size);
  for_each_range(size, 8192, [&](Index begin, Index end) {
    const Index d = features, row_step = width, column_step = stride;
    for (Index i = begin; i < end; ++i) {
      const RowId ahead = members[smaller(i + 16, end - 1)];
      hwy::Prefetch(training.row(ahead));
      hwy::Prefetch(&all_gaps2[ahead]);
      const Coordinate* values = training.row(members[i]);
      for (Index j = 0; j < d; ++j)
        rows[i * row_step + j] = columns[j * column_step + i] = values[j];
      gaps2[i] = all_gaps2[members[i]];
    }
  });
  for (Index j = 0; j < features; ++j)
    std::fill_n(columns.data() + j * stride + size, stride - size, 0);
}

}  // namespace mdlgbc::cpu
#endif
