#include "cpu/orders.hpp"

#include <bit>
#include <numeric>

#include "core/parallel.hpp"
#include "cpu/sort.hpp"

namespace mdlgbc::cpu {
namespace {

/// From this many values on, the steps of one ball run side by side.
constexpr Index parallel_values = 1 << 14;

double* key_buffer(const BallRows& ball) {
  static thread_local std::vector<double> keys;
  return reuse(keys, ball.stride);
}

/// Calls `step(0)` to `step(count - 1)`, at once if the ball is large.
template <typename Step>
void for_each_step(const BallRows& ball, Index count, const Step& step) {
  for_each_range(count, ball.size * ball.features >= parallel_values ? 1 : count,
                 [&](Index begin, Index end) {
                   for (Index i = begin; i < end; ++i) step(static_cast<int>(i));
                 });
}

}  // namespace

template <typename T, typename Sum>
void SortedRows::sum_blocks(int side, std::vector<T>& sums, const Sum& sum) const {
  reuse(sums, blocks_ + 1);
  const auto block_sum = [&](Index b) {
    return sum(gaps2() + b * block_, smaller(block_, ball_->size - b * block_));
  };
  sums[side == 0 ? 0 : blocks_] = T{};
  if (side == 0) {
    for (Index b = 0; b < blocks_; ++b) sums[b + 1] = sums[b] + block_sum(b);
  } else {
    for (Index b = blocks_ - 1; b >= 0; --b) sums[b] = sums[b + 1] + block_sum(b);
  }
}

template <typename T, typename Sum>
T SortedRows::complete(int side, Index cut, const std::vector<T>& sums, const Sum& sum) const {
  const Index past = cut & (block_ - 1), b = cut >> std::countr_zero<std::uint64_t>(block_);
  if (past == 0) return sums[b];
  if (side == 0) return sums[b] + sum(gaps2() + cut - past, past);
  return sums[b + 1] + sum(gaps2() + cut, smaller(block_ - past, ball_->size - cut));
}

constexpr auto plain_sum = [](const double* values, Index count) {
  return std::reduce(values, values + count);
};

void SortedRows::sort(const BallRows& ball, const double* keys) {
  ball_ = &ball;
  passes_ = &passes();
  const Index size = ball.size, limbs = PackedMoments::limbs * ball.width;
  block_ = std::clamp<Index>(static_cast<Index>(std::bit_floor<std::uint64_t>(size / 64)), 8, 64);
  blocks_ = ceil_div(size, block_);
  std::uint32_t* order = reuse(order_, size);
  stable_order(keys, size, order);

  std::int32_t* ranks = reuse(ranks_, ball.stride);
  double* gaps2 = reuse(gaps2_, size);
  for (Index i = 0; i < size; ++i) {
    ranks[order[i]] = static_cast<std::int32_t>(i);
    gaps2[i] = ball.gaps2[order[i]];
  }
  std::fill(ranks + size, ranks + ball.stride, -1);
  reuse(partial_moments_, limbs);
  std::uint64_t* moments = reuse(moments_, (blocks_ + 1) * limbs);
  std::fill_n(moments, limbs, 0);
  for (Index begin = 0; begin < size; begin += block_, moments += limbs) {
    passes_->add_moments(ball, order + begin, smaller(block_, size - begin), moments,
                         moments + limbs);
  }
  for (int side = 0; side < 2; ++side) sum_blocks(side, gap2_sums_[side], plain_sum);
  tangent_radius2_ = {};
}

PackedMoments SortedRows::moments_before(Index cut) {
  const Index past = cut & (block_ - 1);
  const std::uint64_t* start = checkpoint(cut >> std::countr_zero<std::uint64_t>(block_));
  if (past == 0) return {start, ball_->width};
  passes_->add_moments(*ball_, order() + cut - past, past, start, partial_moments_.data());
  return {partial_moments_.data(), ball_->width};
}

double SortedRows::gap2_sum(int side, Index cut) const {
  return complete(side, cut, gap2_sums_[side], plain_sum);
}

void SortedRows::set_tangent(int side, double radius2) {
  tangent_radius2_[side] = radius2;
  sum_blocks(side, tangents_[side], [&](const double* gaps2, Index count) {
    return passes_->sum_tangent(gaps2, count, radius2);
  });
}

TangentSums SortedRows::tangent(int side, Index cut) const {
  const double radius2 = tangent_radius2_[side];
  if (radius2 == 0) return ChildEvidence().tangent;
  return complete(side, cut, tangents_[side], [&](const double* gaps2, Index count) {
    return passes_->sum_tangent(gaps2, count, radius2);
  });
}

void BallOrders::build(const FitData& data, std::span<const RowId> members, std::int32_t label) {
  const ClassTerms& terms = data.training.terms(label);
  rows_.gather(data.training, members, data.gaps2);
  const Index size = rows_.size, d = rows_.features;
  sums_.assign(d, {});
  reuse(center_, d);
  reuse(directions_, direction_count * d);
  for (Index j = 0; j < d; ++j) {
    const Coordinate* column = rows_.column(j);
    sums_[j].members = {std::accumulate(column, column + size, std::uint64_t{0}),
                        passes().sum_products(rows_, j, j, 0, size)};
    center_[j] = mean(size, sums_[j].members.sum);
  }

  negatives_.clear();
  for_each_step(rows_, 2, [&](int step) {
    if (step == 0 && terms.negatives > 0) sort_by_boundary();
    if (step == 1 && terms.negatives > 0) find_negatives(data, label);
    if (step == 1) find_principal_axis(data, members);
  });
  set_ = complete_directions(directions_.data(), sums_.data(), size, terms, SerialSteps{d});
  for_each_step(rows_, direction_count, [&](int order) {
    if (!set_.contains(order)) return;
    double* keys = key_buffer(rows_);
    passes().project(rows_, &directions_[order * d], keys);
    sorted_[order].sort(rows_, keys);
  });
}

void BallOrders::reorder(std::span<RowId> members, int order) {
  const std::uint32_t* positions = sorted_[order].order();
  RowId* reordered = reuse(reordered_, rows_.size);
  for (Index i = 0; i < rows_.size; ++i) reordered[i] = members[positions[i]];
  std::copy_n(reordered, rows_.size, members.begin());
}

void BallOrders::sort_by_boundary() {
  double* keys = key_buffer(rows_);
  for (Index i = 0; i < rows_.size; ++i) keys[i] = -rows_.gaps2[i];
  SortedRows& sorted = sorted_[boundary_order];
  sorted.sort(rows_, keys);
  const Index ends = contrast_count(rows_.size);
  const PackedMoments safe = sorted.moments_before(ends);
  for (Index j = 0; j < rows_.features; ++j) sums_[j].safe = safe[j].sum;
  const PackedMoments not_risky = sorted.moments_before(rows_.size - ends);
  for (Index j = 0; j < rows_.features; ++j)
    sums_[j].risky = sums_[j].members.sum - not_risky[j].sum;
}

void BallOrders::find_negatives(const FitData& data, std::int32_t label) {
  nearest_negatives(data.tree, center_.data(), label,
                    negative_count(rows_.size, data.training.terms(label).negatives), negatives_);
  for (const Neighbor& negative : negatives_) {
    for (Index j = 0; j < rows_.features; ++j)
      sums_[j].negatives += data.training.row(negative.row)[j];
  }
}

void BallOrders::find_principal_axis(const FitData& data, std::span<const RowId> members) {
  const Index size = rows_.size, d = rows_.features;
  const Passes& pass = passes();
  if (uses_gram_matrix(size, d)) {
    pass.gram_matrix(rows_, center_.data(), reuse(matrix_, size * size));
    top_eigenvector(matrix_.data(), size, reuse(weights_, size));
    for (Index j = 0; j < d; ++j)
      directions_[j] = axis_from_gram(weights_.data(), members.data(), size,
                                      data.training.row(0) + j, d, center_[j]);
    return;
  }
  constexpr Index cached_rows = 1024;
  products_.assign(d * d, {});
  const bool is_heavy = size * d * d > Index{1} << 24;
  for_each_range(d, is_heavy ? 8 : d, [&](Index first, Index end) {
    for (Index begin = 0; begin < size; begin += cached_rows) {
      if (is_heavy) data.monitor.advance();
      for (Index b = first + 1; b < d; ++b) {
        for (Index a = first; a < smaller(b, end); ++a) {
          products_[a * d + b] =
              products_[a * d + b] +
              pass.sum_products(rows_, a, b, begin, smaller(begin + cached_rows, size));
        }
      }
    }
  });
  reuse(matrix_, d * d);
  for (Index a = 0; a < d; ++a) {
    products_[a * d + a] = sums_[a].members.squares;
    for (Index b = a; b < d; ++b)
      matrix_[a * d + b] =
          covariance(size, sums_[a].members.sum, sums_[b].members.sum, products_[a * d + b]);
  }
  top_eigenvector(matrix_.data(), d, directions_.data());
}

}  // namespace mdlgbc::cpu
