#include "cpu/grow/orders.hpp"

#include <bit>
#include <numeric>

#include "core/base/threads.hpp"
#include "cpu/grow/principal_axes.hpp"
#include "cpu/grow/sort.hpp"
#include "cpu/scratch.hpp"

namespace mdlgbc::cpu {
namespace {

/// From this many values on, the steps of one ball run side by side.
constexpr Index parallel_values = 1 << 14;

double* key_buffer(const BallRows& ball) {
  static thread_local std::vector<double> keys;
  return reuse(keys, ball.padded_size());
}

}  // namespace

template <typename T, typename Sum>
void SortedRows::sum_blocks(int side, std::vector<T>& sums, const Sum& sum) const {
  reuse(sums, blocks_ + 1);
  const auto block_sum = [&](Index b) {
    return sum(gaps2() + b * block_, smaller(block_, ball_->size() - b * block_));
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
  return sums[b + 1] + sum(gaps2() + cut, smaller(block_ - past, ball_->size() - cut));
}

constexpr auto plain_sum = [](const double* values, Index count) {
  return std::reduce(values, values + count);
};

void SortedRows::sort(const BallRows& ball, const double* keys, const double* ball_gaps2) {
  ball_ = &ball;
  simd_ = &simd();
  const Index size = ball.size(), limbs = PackedMoments::limbs * ball.width();
  block_ = std::clamp<Index>(static_cast<Index>(std::bit_floor<std::uint64_t>(size / 64)), 8,
                             ball.most_added());
  blocks_ = ceil_div(size, block_);
  std::uint32_t* order = reuse(order_, size);
  stable_order(keys, size, order);

  std::int32_t* ranks = reuse(ranks_, ball.padded_size());
  double* gaps2 = reuse(gaps2_, size);
  for (Index i = 0; i < size; ++i) {
    ranks[order[i]] = static_cast<std::int32_t>(i);
    gaps2[i] = ball_gaps2[order[i]];
  }
  std::fill(ranks + size, ranks + ball.padded_size(), -1);
  reuse(partial_moments_, limbs);
  std::uint64_t* moments = reuse(moments_, (blocks_ + 1) * limbs);
  std::fill_n(moments, limbs, 0);
  for (Index begin = 0; begin < size; begin += block_, moments += limbs) {
    ball.add_moments(order + begin, smaller(block_, size - begin), moments, moments + limbs);
  }
  for (int side = 0; side < 2; ++side) sum_blocks(side, gap2_sums_[side], plain_sum);
  tangent_radius2_ = {};
}

PackedMoments SortedRows::moments_before(Index cut) {
  const Index past = cut & (block_ - 1);
  const std::uint64_t* start = checkpoint(cut >> std::countr_zero<std::uint64_t>(block_));
  if (past == 0) return {start, ball_->width()};
  ball_->add_moments(order() + cut - past, past, start, partial_moments_.data());
  return {partial_moments_.data(), ball_->width()};
}

double SortedRows::gap2_sum(int side, Index cut) const {
  return complete(side, cut, gap2_sums_[side], plain_sum);
}

void SortedRows::set_tangent(int side, double radius2) {
  tangent_radius2_[side] = radius2;
  sum_blocks(side, tangents_[side], [&](const double* gaps2, Index count) {
    return simd_->sum_tangent(gaps2, count, radius2);
  });
}

TangentSums SortedRows::tangent(int side, Index cut) const {
  const double radius2 = tangent_radius2_[side];
  if (radius2 == 0) return ChildEvidence().tangent;
  return complete(side, cut, tangents_[side], [&](const double* gaps2, Index count) {
    return simd_->sum_tangent(gaps2, count, radius2);
  });
}

void BallOrders::build(std::span<const RowId> row_ids, std::span<const Moments> moments,
                       std::int32_t label) {
  const ClassTerms& terms = data_.training.terms(label);
  rows_.gather(row_ids, moments);
  const Index size = rows_.size(), d = terms.features;
  reuse(gaps2_, size);
  for (Index i = 0; i < size; ++i) gaps2_[i] = data_.gaps2[row_ids[i]];
  sums_.clear();
  for (const Moments& feature : moments) sums_.push_back({feature});
  reuse(directions_, direction_count * d);

  negatives_.clear();
  const bool is_large = size * rows_.slots() >= parallel_values;
  for_each_index(3, is_large, [&](Index step) {
    if (step == 0) find_principal_axis(rows_, moments, directions_.data(), data_.monitor);
    if (step == 1 && terms.negatives > 0) find_negatives(label);
    if (step == 2 && terms.negatives > 0) sort_by_boundary();
  });
  set_ = complete_directions(directions_.data(), sums_.data(), size, terms, SerialSteps{d});
  for_each_index(direction_count, is_large, [&](Index order) {
    if (!set_.contains(static_cast<int>(order))) return;
    double* keys = key_buffer(rows_);
    rows_.project(&directions_[order * d], keys);
    sorted_[order].sort(rows_, keys, gaps2_.data());
  });
}

void BallOrders::reorder(std::span<RowId> row_ids, int order) {
  const std::uint32_t* positions = sorted_[order].order();
  RowId* reordered = reuse(reordered_, rows_.size());
  for (Index i = 0; i < rows_.size(); ++i) reordered[i] = row_ids[positions[i]];
  std::copy_n(reordered, rows_.size(), row_ids.begin());
}

void BallOrders::sort_by_boundary() {
  double* keys = key_buffer(rows_);
  for (Index i = 0; i < rows_.size(); ++i) keys[i] = -gaps2_[i];
  SortedRows& sorted = sorted_[boundary_order];
  sorted.sort(rows_, keys, gaps2_.data());
  // Only the difference of the two sums counts, so a constant feature may keep its zeros.
  const Index ends = contrast_count(rows_.size());
  const std::span<const std::int32_t> features = rows_.features();
  const PackedMoments safe = sorted.moments_before(ends);
  for (Index k = 0; k < rows_.slots(); ++k) sums_[features[k]].safe = safe[k].sum;
  const PackedMoments not_risky = sorted.moments_before(rows_.size() - ends);
  for (Index k = 0; k < rows_.slots(); ++k)
    sums_[features[k]].risky = sums_[features[k]].own.sum - not_risky[k].sum;
}

void BallOrders::find_negatives(std::int32_t label) {
  const TrainingSet& training = data_.training;
  nearest_negatives(data_.tree, rows_.center().data(), label,
                    negative_count(rows_.size(), training.terms(label).negatives), negatives_);
  for (const Neighbor& negative : negatives_) {
    for (Index j = 0; j < training.features(); ++j)
      sums_[j].negatives += training.row(negative.row)[j];
  }
}

}  // namespace mdlgbc::cpu
