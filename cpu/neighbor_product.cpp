// Nearest negatives in many dimensions, from |a - b|^2 = |a|^2 + |b|^2 - 2 a.b in float32.
#include <tbb/enumerable_thread_specific.h>

#include <array>

#include "core/parallel.hpp"
#include "cpu/neighbors.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/neighbor_product.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<float> floats;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(floats));
using Floats = hn::Vec<decltype(floats)>;

/// A tile is a strip of rows against a panel of rows, and fills twelve vector registers.
constexpr Index strip = 6, panel = 2 * lanes;
/// A task's rows, which stay in the second-level cache while all panels pass.
constexpr Index block = 16 * strip;

/// The rows by class, centred, in grid steps.
struct Operands {
  explicit Operands(const TrainingSet& training)
      : features(training.features()),
        padded(round_up(training.rows(), strip * panel)),
        rows(padded * features),
        panels(rows.size()),
        norms(padded, INFINITY) {
    const std::vector<Moments> moments = training.moments(training.rows_by_class());
    std::vector<double> center;
    for (const Moments& feature : moments)
      center.push_back(mean(training.rows(), feature.sum) / grid_step);
    const double shrink = norm_shrinkage(features);
    for_each_range(training.rows(), 512, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) {
        double norm = 0;
        for (Index j = 0; j < features; ++j) {
          const auto x =
              static_cast<float>(training.row(training.rows_by_class()[i])[j] - center[j]);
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
  explicit Nearest(const Operands& operands, Index rows)
      : gaps2(rows, infinity), limits(operands.padded, -INFINITY) {
    std::fill_n(limits.begin(), rows, 1e38F);
  }
  void offer(Index i, double distance2, Index features) {
    if (distance2 >= gaps2[i]) return;
    gaps2[i] = distance2;
    limits[i] = distance2 > 0 ? screening_limit(distance2, features) : -INFINITY;
  }

  std::vector<double> gaps2;
  std::vector<float> limits;
};

/// Writes a tile's screened distances, and says whether any is within either row's limit.
HWY_INLINE bool screen_tile(const Operands& operands, const float* limits, Index first_row,
                            Index first_column, float* out) {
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
  auto any = hn::FirstN(floats, 0);
  for (Index k = 0; k < 2 * strip; ++k) {
    const Index row = first_row + k / 2, column = first_column + k % 2 * lanes;
    const Floats norms =
        hn::Add(hn::Set(floats, operands.norms[row]), hn::LoadU(floats, &operands.norms[column]));
    const Floats distance = hn::NegMulAdd(hn::Set(floats, 2), sums[k], norms);
    any = hn::Or(any, hn::Le(distance, hn::Max(hn::Set(floats, limits[row]),
                                               hn::LoadU(floats, limits + column))));
    hn::StoreU(distance, floats, out + k * lanes);
  }
  return !hn::AllFalse(floats, any);
}

/// Pairs each row of one block with the rows of all later classes.
void pair_block(const TrainingSet& training, const Operands& operands, Index begin,
                Nearest& nearest, Monitor& monitor) {
  const std::span<const RowId> ids = training.rows_by_class();
  const Index n = training.rows(), d = operands.features, end = smaller(begin + block, n);
  std::array<Index, block> class_end{};
  for (Index i = begin; i < end; ++i)
    class_end[i - begin] = training.class_begin(training.labels()[ids[i]] + 1);

  std::array<float, strip * panel> tile;
  for (Index column = class_end[0] / panel * panel; column < n; column += panel) {
    if (column % 4096 == 0) monitor.advance();
    for (Index row = begin; row < end && class_end[row - begin] < column + panel; row += strip) {
      if (!screen_tile(operands, nearest.limits.data(), row, column, tile.data())) continue;
      for (Index a = row; a < smaller(row + strip, end); ++a) {
        for (Index b = larger(column, class_end[a - begin]); b < smaller(column + panel, n); ++b) {
          if (tile[(a - row) * panel + b - column] > larger(nearest.limits[a], nearest.limits[b]))
            continue;
          const double distance2 = squared_distance(training.row(ids[a]), training.row(ids[b]), d);
          nearest.offer(a, distance2, d);
          nearest.offer(b, distance2, d);
        }
      }
    }
  }
  monitor.advance(end - begin);
}

std::vector<double> pair_all(const TrainingSet& training, Monitor& monitor) {
  const Operands operands(training);
  tbb::enumerable_thread_specific<Nearest> threads(
      [&] { return Nearest(operands, training.rows()); });
  for_each_range(ceil_div(training.rows(), block), 1, [&](Index index, Index /*end*/) {
    pair_block(training, operands, index * block, threads.local(), monitor);
  });
  std::vector<double> gaps2(training.rows(), infinity);
  for (const Nearest& nearest : threads) {
    for (Index i = 0; i < training.rows(); ++i) {
      double& gap2 = gaps2[training.rows_by_class()[i]];
      gap2 = smaller(gap2, nearest.gaps2[i]);
    }
  }
  return gaps2;
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(pair_all);

std::vector<double> gaps_by_product(const TrainingSet& training, Monitor& monitor) {
  return HWY_DYNAMIC_DISPATCH(pair_all)(training, monitor);
}

}  // namespace mdlgbc::cpu
#endif
