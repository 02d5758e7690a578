// Nearest negatives in many dimensions, from |a - b|^2 = |a|^2 + |b|^2 - 2 a.b in float32.
#include "cpu/neighbors/product.hpp"

#include <array>
#include <bit>

#include "core/base/per_thread.hpp"
#include "core/base/threads.hpp"
#include "cpu/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/neighbors/product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::CappedTag<float, 16> floats;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(floats));
using Floats = hn::Vec<decltype(floats)>;

/// A tile is a strip of rows against a panel of rows, and fills twelve vector registers.
constexpr Index strip = 6, panel = 2 * lanes;
/// A task's rows, which stay in the second-level cache while all panels pass.
constexpr Index block = 16 * strip;

/// The rows' proxies by class, centred, in grid steps.
struct Operands {
  Operands(const TrainingSet& training, const Proxies& proxies)
      : features(proxies.features()),
        padded(round_up(training.rows(), strip * panel)),
        rows(padded * features),
        panels(rows.size()),
        norms(padded, INFINITY) {
    const Index step = ceil_div(training.rows(), 1024);
    std::vector<double> center(features);
    for (Index i = 0; i < training.rows(); i += step) {
      for (Index j = 0; j < features; ++j)
        center[j] += proxies.row(i)[j] / static_cast<double>(ceil_div(training.rows(), step));
    }
    const double shrink = norm_shrinkage(features);
    for_each_range(training.rows(), 512, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) {
        double norm = 0;
        for (Index j = 0; j < features; ++j) {
          const auto x =
              static_cast<float>(proxies.row(training.rows_by_class()[i])[j] - center[j]);
          rows[i * features + j] = panels[(i / panel * features + j) * panel + i % panel] = x;
          norm += square(x);
        }
        norms[i] = static_cast<float>(norm * shrink);
      }
    });
  }

  Index features, padded;
  std::vector<float> rows, panels, norms;
};

/// One thread's nearest negatives so far, for the rows by class.
struct Nearest {
  Nearest(const NeighborTree& tree, const Operands& operands, const std::vector<double>& known2)
      : proxies(&tree.proxies),
        step2(tree.distance2_step),
        gaps2(known2.size(), infinity),
        limits(operands.padded, -INFINITY) {
    std::fill_n(limits.begin(), known2.size(), 1e38F);
    for (Index i = 0; i < std::ssize(known2); ++i)
      offer(i, known2[tree.training.rows_by_class()[i]]);
  }
  void offer(Index i, double distance2) {
    if (distance2 >= gaps2[i]) return;
    gaps2[i] = distance2;
    limits[i] = distance2 > 0 ? proxies->limit(distance2 - step2) : -INFINITY;
  }

  const Proxies* proxies;
  double step2;
  std::vector<double> gaps2;
  std::vector<float> limits;
};

using TileBits = std::array<std::uint32_t, strip>;

/// Says whether any of a tile's screened distances is within either row's limit, and sets their
/// bits.
HWY_INLINE bool screen_tile(const Operands& operands, const float* limits, Index first_row,
                            Index first_column, TileBits& near) {
  const Index d = operands.features;
  const float* a = &operands.rows[first_row * d];
  const float* b = &operands.panels[first_column * d];
  std::array<Floats, 2 * strip> sums;
  for (Floats& sum : sums) sum = hn::Zero(floats);
  for (Index j = 0; j < d; ++j, b += panel) {
    const Floats low = hn::LoadU(floats, b), high = hn::LoadU(floats, b + lanes);
    for (Index i = 0; i < strip; ++i) {
      const Floats x = hn::Set(floats, a[i * d + j]);
      sums[2 * i] = hn::MulAdd(x, low, sums[2 * i]);
      sums[2 * i + 1] = hn::MulAdd(x, high, sums[2 * i + 1]);
    }
  }
  std::uint32_t any = 0;
#pragma GCC unroll 12
  for (Index k = 0; k < 2 * strip; ++k) {
    const Index row = first_row + k / 2, column = first_column + k % 2 * lanes;
    const Floats norms =
        hn::Add(hn::Set(floats, operands.norms[row]), hn::LoadU(floats, &operands.norms[column]));
    const Floats distance = hn::NegMulAdd(hn::Set(floats, 2), sums[k], norms),
                 limit = hn::Max(hn::Set(floats, limits[row]), hn::LoadU(floats, limits + column));
    std::array<std::uint8_t, 8> bytes{};
    hn::StoreMaskBits(floats, hn::Le(distance, limit), bytes.data());
    const std::uint32_t bits = bytes[0] | std::uint32_t{bytes[1]} << 8;
    near[k / 2] = k % 2 == 0 ? bits : near[k / 2] | bits << lanes;
    any |= bits;
  }
  return any != 0;
}

/// Pairs each row of one block with the rows of all later classes.
void pair_block(const NeighborTree& tree, const Operands& operands, Index begin, Nearest& nearest,
                Monitor& monitor) {
  const TrainingSet& training = tree.training;
  const std::span<const RowId> ids = training.rows_by_class();
  const Index n = training.rows(), d = training.features(), end = smaller(begin + block, n);
  std::array<Index, block> class_end{};
  for (Index i = begin; i < end; ++i)
    class_end[i - begin] = training.class_begin(training.labels()[ids[i]] + 1);
  const auto is_beyond = simd().is_beyond;
  const auto pair = [&](Index a, Index b) {
    const Coordinate *first = training.row(ids[a]), *second = training.row(ids[b]);
    if (is_beyond(first, second, d, screening_limit(larger(nearest.gaps2[a], nearest.gaps2[b]), d)))
      return;
    const double distance2 = squared_distance(first, second, d);
    nearest.offer(a, distance2);
    nearest.offer(b, distance2);
  };

  TileBits near;
  for (Index column = class_end[0] / panel * panel; column < n; column += panel) {
    if (column % 4096 == 0) monitor.advance();
    for (Index row = begin; row < end && class_end[row - begin] < column + panel; row += strip) {
      if (!screen_tile(operands, nearest.limits.data(), row, column, near)) continue;
      for (Index a = row; a < smaller(row + strip, end); ++a) {
        for (std::uint32_t bits = near[a - row]; bits != 0; bits &= bits - 1) {
          const Index b = column + std::countr_zero(bits);
          if (b >= class_end[a - begin] && b < n) pair(a, b);
        }
      }
    }
  }
  monitor.advance(end - begin);
}

void pair_all(const NeighborTree& tree, std::vector<double>& gaps2, Monitor& monitor) {
  const TrainingSet& training = tree.training;
  const Operands operands(training, tree.proxies);
  PerThread<Nearest> threads;
  for_each_index(ceil_div(training.rows(), block), true, [&](Index index) {
    pair_block(tree, operands, index * block, threads.local(tree, operands, gaps2), monitor);
  });
  threads.for_each([&](const Nearest& nearest) {
    for (Index i = 0; i < training.rows(); ++i) {
      double& gap2 = gaps2[training.rows_by_class()[i]];
      gap2 = smaller(gap2, nearest.gaps2[i]);
    }
  });
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(pair_all);

std::vector<double> pair_all_rows(const NeighborTree& tree, std::vector<double> gaps2,
                                  Monitor& monitor) {
  HWY_DYNAMIC_DISPATCH(pair_all)(tree, gaps2, monitor);
  return gaps2;
}

}  // namespace mdlgbc::cpu
#endif
