#include "cpu/grow/orders.hpp"

#include <bit>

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
  std::uint32_t* const starts = reuse(starts_, size + DenseRows::row_padding);
  const std::uint32_t* const unsorted = ball_->starts().data();
  for (std::uint32_t i = 0, rows = starts[0] = 0; i < size; ++i) {
    gaps2[i] = ball_gaps2[order[i]];
    starts[i + 1] = rows += unsorted[order[i] + 1] - unsorted[order[i]];
  }
  sum_gap_blocks(radius2);
  for (int side = 0; side < 2; ++side) accumulate_gaps(side, radius2);
  reuse(partial_moments_, limbs);
  std::uint64_t* const moments = reuse(moments_, (blocks_ + 1) * limbs);
  std::fill_n(moments, limbs, 0);
  ball_->add_moments(order, entries({}, cut_before(size)), block_, moments, moments + limbs);
}

Cut SortedRows::cut_after(Index rows) const {
  if (ball_->size() == ball_->rows()) return cut_before(rows);
  return {rows, entry_of(std::span(starts_).first(ball_->size()), rows)};
}

Cut SortedRows::between(Cut low, Cut high) const {
  Index entry = (low.entry + high.entry + 1) / 2;
  if (high.entry - low.entry >= 2 * block_) entry = (entry + block_ / 2 - 1) & ~(block_ - 1);
  if (entry > low.entry && starts_[entry] < high.rows) return cut_before(entry);
  return {(low.rows + high.rows) / 2, low.entry};
}

Entries SortedRows::entries(Cut from, Cut to) const {
  return {from.entry, to.entry + (is_within_entry(to) ? 1 : 0), starts_.data(),
          static_cast<std::uint32_t>(from.rows), static_cast<std::uint32_t>(to.rows)};
}

PackedMoments SortedRows::moments_before(Cut cut) {
  const Cut edge = cut_before(cut.entry & ~(block_ - 1));
  const std::uint64_t* start = checkpoint(cut.entry >> std::countr_zero<std::uint64_t>(block_));
  if (edge.rows == cut.rows) return {start, ball_->width()};
  ball_->add_moments(order(), entries(edge, cut), block_, start, partial_moments_.data());
  return {partial_moments_.data(), ball_->width()};
}

WideSum SortedRows::sum_safety(int side, Cut cut, double radius2) const {
  return simd_.sum_safety(
      gaps2(), side == 0 ? entries({}, cut) : entries(cut, cut_before(ball_->size())), radius2);
}

void SortedRows::sum_gap_blocks(double radius2) {
  simd_.sum_gaps(gaps2(), entries({}, cut_before(ball_->size())), block_, radius2,
                 reuse(by_block_, blocks_));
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
  if (square(radius2 / tangent_radius2_[side] - 1) * static_cast<double>(ball_->rows()) < 8) return;
  ++tangents_set_;
  sum_gap_blocks(radius2);
  accumulate_gaps(side, radius2);
}

GapSums SortedRows::gap_sums(int side, Cut cut) const {
  const Index b = cut.entry >> std::countr_zero<std::uint64_t>(block_);
  if (starts_[b * block_] == cut.rows) return gap_sums_[side][b];
  const Cut edge = cut_before(smaller((b + side) * block_, ball_->size()));
  GapSums part;
  simd_.sum_gaps(gaps2(), side == 0 ? entries(edge, cut) : entries(cut, edge), block_,
                 tangent_radius2_[side], &part);
  return gap_sums_[side][b + side] + part;
}

void BallOrders::build(std::span<const RowId> row_ids, std::span<const Moments> moments,
                       std::int32_t label) {
  const ClassTerms& terms = data_.training.terms(label);
  rows_.gather(row_ids, moments);
  const Index size = rows_.rows(), d = terms.features;
  reuse(gaps2_, rows_.size());
  for (Index i = 0; i < rows_.size(); ++i) gaps2_[i] = data_.gaps2[rows_.row_id(i)];
  sums_.clear();
  for (const Moments& feature : moments) sums_.push_back({feature});
  reuse(directions_, direction_count * d);

  // Any radius gives tangents that bound the safety. This one is about a child's.
  double radius2 = 0;
  for (const std::int32_t j : rows_.features()) radius2 += variance(size, moments[j]);
  radius2 = effective_radius2(2 * radius2);

  negatives_.clear();
  const bool is_large = rows_.size() * rows_.slots() >= parallel_values;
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
  const std::span<const std::uint32_t> starts = rows_.starts();
  RowId* next = reuse(reordered_, rows_.rows());
  for (const std::uint32_t entry : std::span(sorted_[order].order(), rows_.size())) {
    for (std::uint32_t i = starts[entry]; i < starts[entry + 1]; ++i) *next++ = row_ids[i];
  }
  std::copy(reordered_.data(), next, row_ids.begin());
}

void BallOrders::sort_by_boundary(double radius2) {
  SortedRows& sorted = sorted_[boundary_order];
  double* const keys = sorted.keys_for(rows_);
  for (Index i = 0; i < rows_.size(); ++i) keys[i] = -gaps2_[i];
  sorted.sort(gaps2_.data(), radius2);
  // Only the difference of the two sums counts, so a constant feature may keep its zeros.
  const Index ends = contrast_count(rows_.rows());
  const std::span<const std::int32_t> features = rows_.features();
  const PackedMoments safe = sorted.moments_before(sorted.cut_after(ends));
  for (Index k = 0; k < rows_.slots(); ++k) sums_[features[k]].safe = safe[k].sum;
  const PackedMoments not_risky = sorted.moments_before(sorted.cut_after(rows_.rows() - ends));
  for (Index k = 0; k < rows_.slots(); ++k)
    sums_[features[k]].risky = sums_[features[k]].own.sum - not_risky[k].sum;
}

void BallOrders::find_negatives(std::int32_t label) {
  const TrainingSet& training = data_.training;
  nearest_negatives(data_.tree, rows_.center().data(), label,
                    negative_count(rows_.rows(), training.terms(label).negatives), negatives_);
  for (const Neighbor& negative : negatives_) {
    for (Index j = 0; j < training.features(); ++j)
      sums_[j].negatives += training.row(negative.row)[j];
  }
}

}  // namespace mdlgbc::cpu
