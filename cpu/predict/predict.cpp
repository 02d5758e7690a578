#include "cpu/predict/predict.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "core/model/probabilities.hpp"
#include "cpu/predict/dense.hpp"
#include "cpu/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/predict/predict.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// After highway.h, which it needs.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

#include "cpu/predict/ball_terms-inl.hpp"
#include "cpu/predict/dense-inl.hpp"

/// Lower bounds on a row's lengths under each class's balls, for each row of a range in turn.
class RowBounds {
 public:
  RowBounds(std::span<const BallBlocks> classes, const Matrix& rows, Index begin, Index end)
      : classes_(classes),
        rows_(rows),
        begin_(begin),
        padded_(round_up(end - begin, screened_rows)),
        fits_(end - begin, 1) {
    const Index d = rows.cols();
    firsts_.push_back(0);
    for (const BallBlocks& mixture : classes)
      firsts_.push_back(firsts_.back() + round_up(mixture.blocks, block_size));
    bounds_.resize(firsts_.back());
    if (std::ranges::all_of(classes, [](const BallBlocks& own) { return own.screen.empty(); }))
      return;
    std::vector<float> rounded(padded_ * d);
    for (Index i = 0; i < end - begin; ++i) {
      for (Index j = 0; j < d; ++j) {
        const double value = rows(begin + i, j),
                     held =
                         std::clamp(value, -BallBlocks::most_screened, BallBlocks::most_screened);
        if (held != value) fits_[i] = 0;
        rounded[i / screened_rows * screened_rows * d + j * screened_rows + i % screened_rows] =
            static_cast<float>(held);
      }
    }
    static thread_local std::vector<float> buffer;
    screened_ = reuse(buffer, padded_ * firsts_.back() * block_size);
    for (std::size_t label = 0; label < classes.size(); ++label) {
      if (!classes[label].screen.empty())
        screen_balls(classes[label], rounded.data(), padded_,
                     screened_ + padded_ * firsts_[label] * block_size);
    }
  }

  /// Bounds a class's blocks, or its groups of them, and returns the least.
  HWY_INLINE double prepare(Index row, Index label) {
    const BallBlocks& mixture = classes_[label];
    double* const bounds = &bounds_[firsts_[label]];
    const Index count = parts(row, label);
    if (is_screened(row, label)) {
      const float* line =
          screened_ + (padded_ * firsts_[label] + (row - begin_) * count) * block_size;
      for (Index block = 0; block < count; ++block, line += block_size) {
        auto least = hn::LoadU(floats, line);
        for (Index k = float_lanes; k < block_size; k += float_lanes)
          least = hn::Min(least, hn::LoadU(floats, line + k));
        bounds[block] = hn::GetLane(hn::MinOfLanes(floats, least));
      }
    } else {
      for (Index first = 0; first < count; first += block_size)
        store_block(bound_boxes(mixture.group_boxes, first / block_size, mixture.features,
                                rows_.row(row).data()),
                    bounds + first);
    }
    std::fill(bounds + count, bounds + round_up(count, block_size), infinity);
    Doubles least = hn::Set(doubles, infinity);
    for (Index k = 0; k < count; k += lanes) least = hn::Min(least, hn::LoadU(doubles, bounds + k));
    return hn::GetLane(hn::MinOfLanes(doubles, least));
  }

  /// Adds the terms of the part with the least bound, and returns that part. It goes first, to
  /// bring the limit down.
  HWY_INLINE Index add_likeliest(Index row, Index label, double least, Terms& terms) const {
    const double* const bounds = &bounds_[firsts_[label]];
    Index likeliest = 0;
    while (within(load_block(bounds + likeliest), least) == 0) likeliest += block_size;
    likeliest += std::countr_zero(within(load_block(bounds + likeliest), least));
    if (least <= terms.limit()) add_part(row, label, likeliest, terms);
    return likeliest;
  }

  /// Adds the terms of all other parts that the prepared bounds do not rule out.
  HWY_INLINE void add_others(Index row, Index label, Index likeliest, Terms& terms) const {
    const double* const bounds = &bounds_[firsts_[label]];
    for (Index first = 0, count = parts(row, label); first < count; first += block_size) {
      for (unsigned near = within(load_block(bounds + first), terms.limit()); near != 0;
           near &= near - 1) {
        const Index part = first + std::countr_zero(near);
        if (part != likeliest && bounds[part] <= terms.limit()) add_part(row, label, part, terms);
      }
    }
  }

  HWY_INLINE void add_terms(Index row, Index label, double least, Terms& terms) const {
    add_others(row, label, add_likeliest(row, label, least, terms), terms);
  }

  HWY_NOINLINE double class_cost(Index row, Index label) {
    static thread_local std::vector<double> buffer;
    Terms terms(classes_[label], rows_.row(row).data(), buffer, classes_[label].negligible_excess,
                infinity);
    add_terms(row, label, prepare(row, label), terms);
    return terms.cost();
  }

 private:
  HWY_INLINE void add_part(Index row, Index label, Index part, Terms& terms) const {
    if (is_screened(row, label)) return terms.add_block(part);
    const BallBlocks& mixture = classes_[label];
    const Block boxes = bound_boxes(mixture.boxes, part, mixture.features, rows_.row(row).data());
    for (unsigned near = within(boxes, terms.limit()); near != 0; near &= near - 1)
      terms.add_block(part * block_size + std::countr_zero(near));
  }
  bool is_screened(Index row, Index label) const {
    return screened_ != nullptr && !classes_[label].screen.empty() && fits_[row - begin_] != 0;
  }
  Index parts(Index row, Index label) const {
    return is_screened(row, label) ? classes_[label].blocks
                                   : ceil_div(classes_[label].blocks, block_size);
  }

  std::span<const BallBlocks> classes_;
  const Matrix& rows_;
  Index begin_, padded_;
  std::vector<char> fits_;  ///< Whether each row fits the screen.
  std::vector<Index> firsts_;
  std::vector<double> bounds_;
  float* screened_ = nullptr;
};

void sum_costs(std::span<const BallBlocks> classes, const Matrix& rows, Index begin, Index end,
               Matrix& costs) {
  RowBounds bounds(classes, rows, begin, end);
  // Class by class, so that a class's balls stay in the cache.
  for (Index label = 0; label < costs.cols(); ++label) {
    for (Index row = begin; row < end; ++row) costs(row, label) = bounds.class_cost(row, label);
  }
}

/// Sums only the balls within `excess` of the shortest under any class. Those that are left out of
/// a class are together less likely than `left_out_share` of that one, so a clear lead is certain.
class QuickRace {
 public:
  explicit QuickRace(std::span<const BallBlocks> classes)
      : classes_(classes), leasts_(classes.size()) {
    Index most_blocks = 0;
    for (const BallBlocks& mixture : classes) most_blocks = larger(most_blocks, mixture.blocks);
    excess_ = log(static_cast<double>(most_blocks * block_size) / left_out_share);
  }

  /// The winning class, or -1 if its lead is too small to be certain.
  HWY_INLINE Index winner(RowBounds& bounds, Index row, const double* values) {
    Index leader = 0;
    const auto least_cost = [&](Index label) {
      return leasts_[label] + classes_[label].class_length;
    };
    for (Index label = 0; label < std::ssize(classes_); ++label) {
      leasts_[label] = bounds.prepare(row, label);
      if (least_cost(label) < least_cost(leader)) leader = label;
    }
    const Index first = leader;
    Terms firsts(classes_[first], values, buffers_[0], excess_, infinity);
    // One good ball mostly wins alone, so the leader's other balls wait until a rival comes close.
    const Index likeliest = bounds.add_likeliest(row, first, leasts_[first], firsts);
    double limit = firsts.limit() + classes_[first].class_length, best = infinity,
           second = infinity;
    if (!(fabs(limit) < most_length)) return -1;
    for (Index label = 0; label < std::ssize(classes_); ++label) {
      if (label == first || least_cost(label) > limit) continue;
      Terms terms(classes_[label], values, buffers_[1], excess_,
                  limit - classes_[label].class_length);
      bounds.add_terms(row, label, leasts_[label], terms);
      if (terms.is_empty()) continue;
      limit = smaller(limit, terms.limit() + classes_[label].class_length);
      if (best == infinity) {
        bounds.add_others(row, first, likeliest, firsts);
        limit = smaller(limit, firsts.limit() + classes_[first].class_length);
        best = firsts.cost();
      }
      const double cost = terms.cost();
      second = smaller(second, larger(best, cost));
      if (cost < best) leader = label;
      best = smaller(best, cost);
    }
    if (best == infinity) return first;
    return exp(best - second) + left_out_share * exp(best - (limit - excess_)) < 1 - 1e-6 ? leader
                                                                                          : -1;
  }

 private:
  /// Beyond `most_length`, rounding could undo a lead.
  static constexpr double left_out_share = 0.5, most_length = 1e8;

  std::span<const BallBlocks> classes_;
  double excess_;
  std::vector<double> leasts_;
  std::array<std::vector<double>, 2> buffers_;
};

void find_winners(std::span<const BallBlocks> classes, const Matrix& rows, Index begin, Index end,
                  Index* winners) {
  RowBounds bounds(classes, rows, begin, end);
  QuickRace race(classes);
  std::vector<double> costs(classes.size());
  for (Index row = begin; row < end; ++row) {
    winners[row] = race.winner(bounds, row, rows.row(row).data());
    if (winners[row] >= 0) continue;
    for (Index label = 0; label < std::ssize(classes); ++label)
      costs[label] = bounds.class_cost(row, label);
    winners[row] = cheapest_class(costs);
  }
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(sum_costs);
HWY_EXPORT(sum_dense_costs);
HWY_EXPORT(find_winners);

void cost_rows(std::span<const BallBlocks> classes, const Matrix& rows, Index begin, Index end,
               Matrix& costs) {
  HWY_DYNAMIC_DISPATCH(sum_costs)(classes, rows, begin, end, costs);
}

void cost_rows(std::span<const DenseBalls> classes, const Matrix& rows, Index begin, Index end,
               Matrix& costs) {
  HWY_DYNAMIC_DISPATCH(sum_dense_costs)(classes, rows, begin, end, costs);
}

void classify_rows(std::span<const BallBlocks> classes, const Matrix& rows, Index begin, Index end,
                   Index* winners) {
  HWY_DYNAMIC_DISPATCH(find_winners)(classes, rows, begin, end, winners);
}

}  // namespace mdlgbc::cpu
#endif
