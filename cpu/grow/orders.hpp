// A ball's rows in each of its orders, with the running sums that describe any cut.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "core/method/directions.hpp"
#include "cpu/grow/ball_rows.hpp"
#include "cpu/neighbors/tree.hpp"

namespace mdlgbc::cpu {

/// One order. Sums are kept at every `block`-th cut, and completed from there when asked for.
class SortedRows {
 public:
  /// Sorts the ball's rows by `keys`, and sums them and their squared gaps.
  void sort(const BallRows& ball, const double* keys, const double* ball_gaps2);

  Index block() const { return block_; }
  /// The ball's rows from first to last, and each row's place among them.
  const std::uint32_t* order() const { return order_.data(); }
  const std::int32_t* ranks() const { return ranks_.data(); }
  const double* gaps2() const { return gaps2_.data(); }

  PackedMoments total() const { return {checkpoint(blocks_), ball_->width()}; }
  /// The moments of the rows before the cut. They are valid until the next call.
  PackedMoments moments_before(Index cut);
  /// The sum of the squared gaps of the rows before the cut (side 0) or from it on (side 1).
  double gap2_sum(int side, Index cut) const;

  /// Moves a side's tangent to a new effective radius.
  void set_tangent(int side, double radius2);
  TangentSums tangent(int side, Index cut) const;

 private:
  const std::uint64_t* checkpoint(Index block) const {
    return &moments_[block * PackedMoments::limbs * ball_->width()];
  }
  template <typename T, typename Sum>
  void sum_blocks(int side, std::vector<T>& sums, const Sum& sum) const;
  template <typename T, typename Sum>
  T complete(int side, Index cut, const std::vector<T>& sums, const Sum& sum) const;

  const BallRows* ball_ = nullptr;
  const Simd* simd_ = nullptr;
  Index block_ = 0, blocks_ = 0;
  std::vector<std::uint32_t> order_;
  std::vector<std::int32_t> ranks_;
  std::vector<double> gaps2_;
  std::vector<std::uint64_t> moments_, partial_moments_;
  // Each side has its own sums, because subtracting one side from the total could lose digits.
  std::array<std::vector<double>, 2> gap2_sums_;
  std::array<std::vector<TangentSums>, 2> tangents_;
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
  explicit BallOrders(const FitData& data) : data_(data), rows_(data.training, data.nonzeros) {}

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
  void sort_by_boundary();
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
