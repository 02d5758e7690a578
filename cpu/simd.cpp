#include "cpu/simd.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/base/threads.hpp"
#include "cpu/backend.hpp"
#include "cpu/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/simd.cpp"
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

/// Loads coordinates as doubles, in grid steps. 2^31 converts as -2^31, hence the absolute value.
HWY_INLINE Doubles load(const Coordinate* values) {
  return hn::Abs(
      hn::PromoteTo(doubles, hn::LoadU(ints, reinterpret_cast<const std::int32_t*>(values))));
}

/// The sum of the lanes, modulo 2^64. On AVX-512, GCC's `SumOfLanes` adds signed words, whose
/// overflow is undefined.
HWY_INLINE std::uint64_t sum_words(hn::Vec<decltype(words)> vector) {
  std::array<std::uint64_t, lanes> each;
  hn::StoreU(vector, words, each.data());
  return std::accumulate(each.begin(), each.end(), std::uint64_t{0});
}

void project(std::span<const ProjectionTerm> terms, Index size, double* keys) {
  constexpr Index vectors = 4;
  for (Index i = 0; i < size; i += vectors * lanes) {
    std::array<Doubles, vectors> sums;
    for (Doubles& sum : sums) sum = hn::Zero(doubles);
    for (const auto& [column, value] : terms) {
      const Doubles weight = hn::Set(doubles, value);
      for (Index k = 0; k < vectors; ++k)
        sums[k] = hn::Add(
            sums[k], column != nullptr ? hn::Mul(load(column + i + k * lanes), weight) : weight);
    }
    for (Index k = 0; k < vectors; ++k) hn::StoreU(sums[k], doubles, keys + i + k * lanes);
  }
}

/// The sums of one column's products with several others', over a multiple of `row_padding` rows.
template <Index Others>
HWY_INLINE std::array<WideSum, Others> sum_column_products(
    const Coordinate* column, const std::array<const Coordinate*, Others>& others, Index count) {
  const hn::ScalableTag<Coordinate> narrow;
  const auto step = static_cast<Index>(hn::Lanes(narrow));
  // The whole sum wraps round, and the sum of the high halves says how often.
  std::array<hn::Vec<decltype(words)>, Others> wholes, highs;
  for (Index k = 0; k < Others; ++k) wholes[k] = highs[k] = hn::Zero(words);
  for (Index i = 0; i < count; i += step) {
    for (Index k = 0; k < Others; ++k) {
      auto sum = hn::MulEven(hn::LoadU(narrow, column + i), hn::LoadU(narrow, others[k] + i));
      // `MulEven` takes the even lanes, so loading one value further on gives it the odd rows.
      if (step > 1)
        sum = hn::Add(sum, hn::MulEven(hn::LoadU(narrow, column + i + 1),
                                       hn::LoadU(narrow, others[k] + i + 1)));
      wholes[k] = hn::Add(wholes[k], sum);
      highs[k] = hn::Add(highs[k], hn::ShiftRight<32>(sum));
    }
  }
  std::array<WideSum, Others> sums;
  for (Index k = 0; k < Others; ++k) {
    const std::uint64_t high = sum_words(highs[k]);
    sums[k] = {sum_words(wholes[k]) - (high << 32), high};
  }
  return sums;
}

void sum_products(const DenseRows& ball, std::span<const std::int32_t> features, Index heads,
                  Index begin, Index end, WideSum* products) {
  constexpr Index group = 4;
  const Index count = std::ssize(features), rows = round_up(end - begin, 16);
  for (Index first = 1; first < count; first += group) {
    std::array<const Coordinate*, group> others;
    for (Index k = 0; k < group; ++k)
      others[k] = ball.column(features[smaller(first + k, count - 1)]) + begin;
    for (Index head = 0; head < smaller(heads, smaller(first + group, count) - 1); ++head) {
      const std::array sums =
          sum_column_products<group>(ball.column(features[head]) + begin, others, rows);
      for (Index other = larger(first, head + 1); other < smaller(first + group, count); ++other) {
        const auto [a, b] = std::minmax(features[head], features[other]);
        products[a * ball.features + b] = products[a * ball.features + b] + sums[other - first];
      }
    }
  }
}

void pack_bits(const Coordinate* column, Index size, std::uint64_t* bits) {
  const hn::CappedTag<Coordinate, 8> narrow;
  for (Index i = 0; i < size; i += static_cast<Index>(hn::Lanes(narrow))) {
    std::array<std::uint8_t, 8> byte{};
    hn::StoreMaskBits(narrow, hn::Ne(hn::LoadU(narrow, column + i), hn::Zero(narrow)), byte.data());
    bits[i / 64] |= std::uint64_t{byte[0]} << i % 64;
  }
}

std::uint64_t count_common(const std::uint64_t* a, const std::uint64_t* b, Index count) {
  std::uint64_t common = 0;
  for (Index i = 0; i < count; ++i) common += std::popcount(a[i] & b[i]);
  return common;
}

/// Sums, in order, the products of `Rows` rows with a panel that has `Vectors` vectors in each
/// line.
template <Index Rows, Index Vectors, bool Fuses>
HWY_INLINE void multiply_panel(const std::array<const double*, Rows>& rows, const double* panel,
                               Index line, Index depth, double* out) {
  std::array<Doubles, Rows * Vectors> sums;
  for (Doubles& sum : sums) sum = hn::Zero(doubles);
  for (Index j = 0; j < depth; ++j) {
#pragma GCC unroll 12
    for (Index k = 0; k < Rows * Vectors; ++k) {
      const Doubles x = hn::Set(doubles, rows[k / Vectors][j]),
                    y = hn::LoadU(doubles, panel + j * line + k % Vectors * lanes);
      sums[k] = Fuses ? hn::MulAdd(x, y, sums[k]) : hn::Add(sums[k], hn::Mul(x, y));
    }
  }
  for (Index k = 0; k < Rows * Vectors; ++k) hn::StoreU(sums[k], doubles, out + k * lanes);
}

void gram_matrix(const double* rows, Index size, Index features, double* matrix) {
  constexpr Index height = 4, width = 2 * lanes;
  std::vector<double> panel(features * width);
  for (Index first = 0; first < size; first += width) {
    const Index count = smaller(width, size - first);
    for (Index b = 0; b < count; ++b) {
      for (Index j = 0; j < features; ++j) panel[j * width + b] = rows[(first + b) * features + j];
    }
    for (Index a = 0; a < first + count; a += height) {
      std::array<const double*, height> left;
      for (Index k = 0; k < height; ++k) left[k] = rows + smaller(a + k, size - 1) * features;
      std::array<double, height * width> tile;
      multiply_panel<height, 2, false>(left, panel.data(), width, features, tile.data());
      for (Index k = 0; k < smaller(height, size - a); ++k)
        std::copy_n(&tile[k * width], count, matrix + (a + k) * size + first);
    }
  }
}

template <Index Rows, Index Vectors>
HWY_INLINE void multiply_in_tiles(const Matrix& left, const Matrix& right, Matrix& product) {
  constexpr Index width = Vectors * lanes;
  for (Index col = 0; col < right.cols(); col += width) {
    for (Index row = 0; row < left.rows(); row += Rows) {
      std::array<const double*, Rows> rows;
      for (Index k = 0; k < Rows; ++k) rows[k] = left.row(smaller(row + k, left.rows() - 1)).data();
      std::array<double, Rows * width> tile;
      multiply_panel<Rows, Vectors, true>(rows, right.data() + col, right.cols(), right.rows(),
                                          tile.data());
      for (Index k = 0; k < smaller(Rows, left.rows() - row); ++k)
        std::copy_n(&tile[k * width], width, &product(row + k, col));
    }
  }
}

void multiply(const Matrix& left, const Matrix& right, Matrix& product) {
  if (left.rows() == 1) return multiply_in_tiles<1, 16 / lanes>(left, right, product);
  multiply_in_tiles<6, 2>(left, right, product);
}

bool is_beyond(const Coordinate* a, const Coordinate* b, Index features, float limit) {
  const hn::ScalableTag<float> floats;
  const hn::RebindToSigned<decltype(floats)> whole;
  constexpr auto step = static_cast<Index>(hn::MaxLanes(floats));
  constexpr Index vectors = 4, stretch = 128;
  const auto *x = reinterpret_cast<const std::int32_t*>(a),
             *y = reinterpret_cast<const std::int32_t*>(b);
  const Index full = features / (vectors * step) * (vectors * step);
  float total = 0;
  // A difference of 2^31 wraps to -2^31, whose square is the same.
  for (Index j = 0; j < full && total <= limit;) {
    std::array<hn::Vec<decltype(floats)>, vectors> sums;
    for (auto& sum : sums) sum = hn::Zero(floats);
    for (const Index end = smaller(j + stretch, full); j < end;) {
      for (Index k = 0; k < vectors; ++k, j += step) {
        const auto difference =
            hn::ConvertTo(floats, hn::Sub(hn::LoadU(whole, x + j), hn::LoadU(whole, y + j)));
        sums[k] = hn::MulAdd(difference, difference, sums[k]);
      }
    }
    total += hn::GetLane(
        hn::SumOfLanes(floats, hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3]))));
  }
  for (Index j = full; j < features && total <= limit; ++j) {
    const auto difference = static_cast<float>(static_cast<std::int32_t>(a[j] - b[j]));
    total += difference * difference;
  }
  return total > limit;
}

void add_moments(const DenseRows& ball, const std::uint32_t* order, const Entries& entries,
                 Index block, const std::uint64_t* start, std::uint64_t* out) {
  const hn::CappedTag<std::uint64_t, DenseRows::feature_padding> wide;
  const hn::Rebind<Coordinate, decltype(wide)> narrow;
  // The product of the lower halves of each lane.
  const auto product = [&](auto a, auto b) HWY_ATTR {
#if HWY_TARGET == HWY_SCALAR
    return hn::Set(wide, (hn::GetLane(a) & 0xFFFFFFFFU) * hn::GetLane(b));
#else
    const hn::Repartition<Coordinate, decltype(wide)> halves;
    return hn::MulEven(hn::BitCast(halves, a), hn::BitCast(halves, b));
#endif
  };
  const Index width = ball.width;
  for (Index first = entries.first; first < entries.end; first += block) {
    for (Index j = 0; j < width; j += static_cast<Index>(hn::Lanes(wide))) {
      auto sum = hn::LoadU(wide, start + j), low = hn::LoadU(wide, start + width + j),
           high = hn::LoadU(wide, start + 2 * width + j);
      for (Index i = first, end = smaller(first + block, entries.end); i < end; ++i) {
        const auto x = hn::PromoteTo(wide, hn::LoadU(narrow, ball.row(order[i]) + j)),
                   squares = product(x, x);
        const auto add = [&](auto& total, auto term) HWY_ATTR {
          total = hn::Add(total,
                          ball.has_copies ? product(term, hn::Set(wide, entries.copies(i))) : term);
        };
        add(sum, x);
        add(low, hn::And(squares, hn::Set(wide, 0xFFFFFFFFU)));
        add(high, hn::ShiftRight<32>(squares));
      }
      hn::StoreU(sum, wide, out + j);
      hn::StoreU(low, wide, out + width + j);
      hn::StoreU(high, wide, out + 2 * width + j);
    }
    start = std::exchange(out, out + PackedMoments::limbs * width);
  }
}

HWY_FLATTEN void describe_child(PackedMoments start, PackedMoments end, Index count,
                                const OrderTerms& order, std::span<double> center,
                                ChildEvidence& child) {
  const Index groups = HWY_NATIVE_FMA && count < quick_rows ? std::ssize(center) / Lanes::count : 0;
  VarianceSummary summary;
  summary.add_lanes(groups, [&](Index group) {
    Lanes means;
    const Lanes variances = Lanes::each([&](int i) {
      const Index j = group * Lanes::count + i;
      const auto [own_mean, own_variance] = quick_mean_and_variance(count, end[j] - start[j]);
      means.values[i] = own_mean;
      return own_variance;
    });
    std::copy_n(means.values, Lanes::count, &center[group * Lanes::count]);
    return variances;
  });
  for (Index j = groups * Lanes::count; j < std::ssize(center); ++j) {
    const Moments own = end[j] - start[j];
    center[j] = mean(count, own.sum);
    summary.add(variance(count, own));
  }
  summary.describe(count, order, child);
}

std::array<Farthest, 2> farthest(const DenseRows& ball, Index begin, Index end, CutByKeys cut,
                                 const double* centers) {
  // Distances are in grid steps until the end; scaling by a power of two changes no rounding.
  static thread_local std::vector<double> buffer;
  const Index d = ball.features, stride = ball.stride;
  double* scaled = reuse(buffer, 2 * d);
  for (Index j = 0; j < 2 * d; ++j) scaled[j] = centers[j] / grid_step;

  const Coordinate* columns = ball.columns.data();
  std::array<Farthest, 2> result;
  constexpr Index vectors = 4;
  for (Index i = begin; i < end; i += vectors * lanes) {
    std::array<decltype(hn::FirstN(doubles, 0)), vectors> in_first;
    std::array<Doubles, vectors> sums;
    for (Index k = 0; k < vectors; ++k) {
      const Doubles key = hn::LoadU(doubles, cut.keys + i + k * lanes),
                    pivot = hn::Set(doubles, cut.keys[cut.pivot]);
      const auto is_earlier =
          hn::FirstN(doubles, std::clamp(cut.pivot - i - k * lanes, Index{0}, lanes));
      in_first[k] = hn::Or(hn::Lt(key, pivot), hn::And(hn::Eq(key, pivot), is_earlier));
      sums[k] = hn::Zero(doubles);
    }
    for (Index j = 0; j < d; ++j) {
      for (Index k = 0; k < vectors; ++k) {
        const Doubles center = hn::IfThenElse(in_first[k], hn::Set(doubles, scaled[j]),
                                              hn::Set(doubles, scaled[d + j]));
        const Doubles difference = hn::Sub(load(columns + j * stride + i + k * lanes), center);
        sums[k] = hn::Add(sums[k], hn::Mul(difference, difference));
      }
    }
#pragma GCC unroll 4
    for (Index k = 0; k < vectors; ++k) {
      const Doubles record = hn::IfThenElse(in_first[k], hn::Set(doubles, result[0].distance2),
                                            hn::Set(doubles, result[1].distance2));
      if (hn::AllFalse(doubles, hn::Gt(sums[k], record))) continue;
      std::array<double, lanes> distances2;
      hn::StoreU(sums[k], doubles, distances2.data());
      for (Index lane = 0, row = i + k * lanes; lane < lanes; ++lane, ++row) {
        Farthest& child = result[cut.is_before(row) ? 0 : 1];
        if (row < end && distances2[lane] > child.distance2) child = {distances2[lane], row};
      }
    }
  }
  for (Farthest& child : result) child.distance2 *= square(grid_step);
  return result;
}

WideSum sum_safety(const double* gaps2, const Entries& entries, double radius2) {
  WideSum total;
  for (Index i = entries.first; i < entries.end; ++i)
    total.add(fixed_fraction(safety(gaps2[i], radius2)), entries.copies(i));
  return total;
}

void sum_gaps(const double* gaps2, const Entries& entries, Index block, double radius2,
              GapSums* out) {
  const auto total = [](Doubles parts) { return hn::GetLane(hn::SumOfLanes(doubles, parts)); };
  for (Index first = entries.first; first < entries.end; first += block) {
    Doubles plain = hn::Zero(doubles), flat = plain, slope = plain;
    for (Index i = first, end = smaller(first + block, entries.end); i < end; i += lanes) {
      const Doubles copies = hn::IfThenElseZero(
                        hn::FirstN(doubles, smaller(end - i, lanes)),
                        hn::Sub(hn::Min(load(entries.starts + i + 1), hn::Set(doubles, entries.to)),
                                hn::Max(load(entries.starts + i), hn::Set(doubles, entries.from)))),
                    gap2 = hn::LoadU(doubles, gaps2 + i),
                    inverse =
                        hn::Div(hn::Set(doubles, 1), hn::Add(gap2, hn::Set(doubles, radius2))),
                    value = hn::Mul(gap2, inverse), values = hn::Mul(value, copies);
      plain = hn::MulAdd(gap2, copies, plain);
      flat = hn::MulAdd(values, value, flat);
      slope = hn::MulAdd(values, inverse, slope);
    }
    *out++ = {total(plain), {total(flat), total(slope) * square(radius2)}};
  }
}

HWY_FLATTEN Lanes bound_ranges(const RangeEnds& ends, const OrderTerms& order) {
  return cut_length_bounds(ends, order);
}

#include "cpu/product-inl.hpp"

const Simd* target_simd() {
  static constexpr Simd all{project,      sum_products,   pack_bits, count_common,   gram_matrix,
                            add_moments,  describe_child, farthest,  sum_safety,     sum_gaps,
                            bound_ranges, is_beyond,      multiply,  multiply_floats};
  return &all;
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(target_simd);

const Simd& simd() { return *HWY_DYNAMIC_DISPATCH(target_simd)(); }

std::string instruction_set() {
  const std::int64_t best = hwy::SupportedAndGeneratedTargets().front();
  return best == HWY_AVX3 ? "AVX-512" : hwy::TargetName(best);
}

}  // namespace mdlgbc::cpu
#endif
