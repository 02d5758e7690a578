// A ball's rows in each of its orders, with the running sums that describe any cut.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "core/method/directions.hpp"
#include "cpu/grow/ball_rows.hpp"
#include "cpu/neighbors/tree.hpp"

namespace mdlgbc::cpu {

/// A place in an order, with so many `rows` before it. The next row belongs to `entry`.
struct Cut {
  Index rows = 0, entry = 0;
};

/// One order of a ball's entries. Sums are kept after each block of those, and completed from there
/// when asked for.
class SortedRows {
 public:
  /// Room for a key for each of a ball's entries and their padding, to be filled before `sort`.
  double* keys_for(const BallRows& ball);
  /// Sorts the rows, and sums them and their squared gaps. The tangents start at this radius.
  void sort(const double* ball_gaps2, double radius2);

  /// The ball's entries from first to last.
  const std::uint32_t* order() const { return order_.data(); }
  const double* gaps2() const { return gaps2_.data(); }
  Cut cut_after(Index rows) const;
  /// A cut about halfway between two that are not neighbours, whose sums are cheap to find.
  Cut between(Cut low, Cut high) const;
  CutByKeys by_keys(Cut cut) const { return {keys_.data(), order_[cut.entry]}; }
  /// Whether it parts the copies of an entry.
  bool is_within_entry(Cut cut) const { return cut.rows > starts_[cut.entry]; }

  PackedMoments none() const { return {checkpoint(0), ball_->width()}; }
  PackedMoments total() const { return {checkpoint(blocks_), ball_->width()}; }
  /// The moments of the rows before the cut. They are valid until the next call.
  PackedMoments moments_before(Cut cut);
  /// Over the rows before the cut (side 0) or from it on (side 1).
  GapSums gap_sums(int side, Cut cut) const;
  WideSum sum_safety(int side, Cut cut, double radius2) const;
  /// Moves a side's tangent to a new effective radius, unless it is near enough.
  void set_tangent(int side, double radius2);
  Index tangents_set() const { return tangents_set_; }  ///< Rises when `gap_sums` changes.

 private:
  const std::uint64_t* checkpoint(Index block) const {
    return &moments_[block * PackedMoments::limbs * ball_->width()];
  }
  Cut cut_before(Index entry) const { return {starts_[entry], entry}; }
  Entries entries(Cut from, Cut to) const;
  void sum_gap_blocks(double radius2);
  void accumulate_gaps(int side, double radius2);

  const BallRows* ball_ = nullptr;
  const Simd& simd_ = simd();
  Index block_ = 0, blocks_ = 0, tangents_set_ = 0;
  std::vector<std::uint32_t> order_, starts_;
  std::vector<double> keys_, gaps2_;
  std::vector<std::uint64_t> moments_, partial_moments_;
  std::vector<GapSums> by_block_;
  // Each side has its own sums, because subtracting one side from the total could lose digits.
  std::array<std::vector<GapSums>, 2> gap_sums_;
  std::array<double, 2> tangent_radius2_{};
};

/// What every ball of a fit reads.
struct FitData {
  const TrainingSet& training;
  const NeighborTree& tree;
  const Nonzeros& nonzeros;
  const std::vector<double>& gaps2;
  Monitor& monitor;
};

/// All orders of one ball. Its buffers serve one ball after another.
class BallOrders {
 public:
  explicit BallOrders(const FitData& data)
      : data_(data), rows_(data.training, data.nonzeros, data.tree.last_duplicate) {}

  /// `moments` are those of the rows, by feature.
  void build(std::span<const RowId> row_ids, std::span<const Moments> moments, std::int32_t label);

  const BallRows& rows() const { return rows_; }
  OrderSet set() const { return set_; }
  SortedRows& sorted(int order) { return sorted_[order]; }
  /// Rearranges the rows that `build` was given into one of the orders.
  void reorder(std::span<RowId> row_ids, int order);
  /// The negative nearest to the ball's centre, if there is any.
  RowId nearest_negative() const {
    return negatives_.empty() ? no_row
                              : std::min_element(negatives_.begin(), negatives_.end())->row;
  }

 private:
  void sort_by_boundary(double radius2);
  void find_negatives(std::int32_t label);

  const FitData& data_;
  BallRows rows_;
  OrderSet set_;
  std::array<SortedRows, order_count> sorted_;
  std::vector<DirectionSums> sums_;
  std::vector<double> gaps2_, directions_;
  std::vector<Neighbor> negatives_;
  std::vector<RowId> reordered_;
};

}  // namespace mdlgbc::cpu
