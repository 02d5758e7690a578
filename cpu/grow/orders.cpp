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

}  // namespace

double* SortedRows::keys_for(const BallRows& ball) {
  ball_ = &ball;
  return reuse(keys_, ball.padded_size());
}

void SortedRows::sort(const double* ball_gaps2, double radius2) {
  const Index size = ball_->size(), limbs = PackedMoments::limbs * ball_->width();
  block_ = std::clamp<Index>(static_cast<Index>(std::bit_floor<std::uint64_t>(size / 64)), 8,
                             ball_->most_added());
  blocks_ = ceil_div(size, block_);
  std::uint32_t* const order = reuse(order_, size);
  stable_order(keys_.data(), size, order);

  double* const gaps2 = reuse(gaps2_, size + DenseRows::row_padding);
  for (Index i = 0; i < size; ++i) gaps2[i] = ball_gaps2[order[i]];
  sum_gap_blocks(radius2);
  for (int side = 0; side < 2; ++side) accumulate_gaps(side, radius2);
  reuse(partial_moments_, limbs);
  std::uint64_t* const moments = reuse(moments_, (blocks_ + 1) * limbs);
  std::fill_n(moments, limbs, 0);
  ball_->add_moments({order, order + size}, block_, moments, moments + limbs);
}

PackedMoments SortedRows::moments_before(Index cut) {
  const Index past = cut & (block_ - 1);
  const std::uint64_t* start = checkpoint(cut >> std::countr_zero<std::uint64_t>(block_));
  if (past == 0) return {start, ball_->width()};
  ball_->add_moments({order() + cut - past, order() + cut}, block_, start, partial_moments_.data());
  return {partial_moments_.data(), ball_->width()};
}

void SortedRows::sum_gap_blocks(double radius2) {
  simd_.sum_gaps({gaps2(), gaps2() + ball_->size()}, block_, radius2, reuse(by_block_, blocks_));
}

void SortedRows::accumulate_gaps(int side, double radius2) {
  tangent_radius2_[side] = radius2;
  GapSums *const sums = reuse(gap_sums_[side], blocks_ + 1), sum;
  sums[side * blocks_] = sum;
  for (Index b = 0; b < blocks_ && side == 0; ++b) sums[b + 1] = sum = sum + by_block_[b];
  for (Index b = blocks_ - 1; b >= 0 && side == 1; --b) sums[b] = sum = sum + by_block_[b];
}

void SortedRows::set_tangent(int side, double radius2) {
  // A tangent's error in a row grows with the square of its distance. This allows about a nat.
  if (square(radius2 / tangent_radius2_[side] - 1) * static_cast<double>(ball_->size()) < 8) return;
  ++tangents_set_;
  sum_gap_blocks(radius2);
  accumulate_gaps(side, radius2);
}

GapSums SortedRows::gap_sums(int side, Index cut) const {
  const Index past = cut & (block_ - 1), b = cut >> std::countr_zero<std::uint64_t>(block_);
  if (past == 0) return gap_sums_[side][b];
  const Index edge = smaller((b + side) * block_, ball_->size());
  GapSums part;
  simd_.sum_gaps({gaps2() + smaller(edge, cut), gaps2() + larger(edge, cut)}, block_,
                 tangent_radius2_[side], &part);
  return gap_sums_[side][b + side] + part;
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

  // Any radius gives tangents that bound the safety. This one is about a child's.
  double radius2 = 0;
  for (const std::int32_t j : rows_.features()) radius2 += variance(size, moments[j]);
  radius2 = effective_radius2(2 * radius2);

  negatives_.clear();
  const bool is_large = size * rows_.slots() >= parallel_values;
  for_each_index(3, is_large, [&](Index step) {
    if (step == 0) find_principal_axis(rows_, moments, directions_.data(), data_.monitor);
    if (step == 1 && terms.negatives > 0) find_negatives(label);
    if (step == 2 && terms.negatives > 0) sort_by_boundary(radius2);
  });
  set_ = complete_directions(directions_.data(), sums_.data(), size, terms, SerialSteps{d});
  for_each_index(direction_count, is_large, [&](Index order) {
    if (!set_.contains(static_cast<int>(order))) return;
    rows_.project(&directions_[order * d], sorted_[order].keys_for(rows_));
    sorted_[order].sort(gaps2_.data(), radius2);
  });
}

void BallOrders::reorder(std::span<RowId> row_ids, int order) {
  const std::uint32_t* positions = sorted_[order].order();
  RowId* reordered = reuse(reordered_, rows_.size());
  for (Index i = 0; i < rows_.size(); ++i) reordered[i] = row_ids[positions[i]];
  std::copy_n(reordered, rows_.size(), row_ids.begin());
}

void BallOrders::sort_by_boundary(double radius2) {
  SortedRows& sorted = sorted_[boundary_order];
  double* const keys = sorted.keys_for(rows_);
  for (Index i = 0; i < rows_.size(); ++i) keys[i] = -gaps2_[i];
  sorted.sort(gaps2_.data(), radius2);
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
