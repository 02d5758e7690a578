// Section II of the paper, literally: every quantity of every ball comes from its definition.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/base/monitor.hpp"
#include "core/method/directions.hpp"
#include "core/method/training_set.hpp"

namespace mdlgbc::reference {

using RowIds = std::vector<RowId>;

/// One class against the rest.
class ClassView {
 public:
  ClassView(const TrainingSet& training, Index label, Monitor& monitor);

  const TrainingSet& training() const { return training_; }
  const ClassTerms& terms() const { return terms_; }
  /// The squared distance from a row of the class to its nearest negative.
  double gap2(RowId row) const { return gaps2_[row]; }
  RowIds nearest_negatives(std::span<const double> point, Index count) const;
  BallMeasure measure(std::span<const RowId> row_ids) const;
  Ball ball(std::span<const RowId> row_ids) const;

 private:
  std::vector<double> negative_distances2(std::span<const double> point) const;
  double nearest_negative2(std::span<const double> point) const;

  const TrainingSet& training_;
  ClassTerms terms_;
  Monitor& monitor_;
  RowIds negatives_;
  Matrix negative_columns_;
  std::vector<double> gaps2_;
};

/// M1, M2 and M3 competing for one ball.
class Competition {
 public:
  Competition(const ClassView& view, RowIds row_ids);

  Index size() const { return std::ssize(row_ids_); }
  double single_length() const { return single_length_; }
  OrderSet orders() const { return orders_; }
  /// Of one of `orders()`; empty for the boundary order.
  std::span<const double> direction(int order) const;
  const RowIds& sorted(int order) const { return sorted_[order]; }
  /// Every admissible cut of every order, without its length.
  std::vector<Candidate> cuts() const;
  Candidate evaluate(int order, Index cut) const;
  Candidate best_two_ball() const { return best_among(0, direction_count); }  ///< L2*.
  Candidate best_core_boundary() const {
    return best_among(boundary_order, order_count);
  }  ///< L3*.
  /// The selection rule, given the shortest cut.
  Decision decide(const Candidate& shortest) const;
  Decision decide() const { return decide(smaller(best_two_ball(), best_core_boundary())); }
  std::array<RowIds, 2> children(const Decision& decision) const;

 private:
  std::vector<double> principal_axis(const std::vector<Moments>& moments,
                                     const std::vector<double>& center) const;
  Candidate best_among(int first_order, int end_order) const;

  const ClassView& view_;
  RowIds row_ids_;
  double single_length_;
  OrderSet orders_;
  std::vector<double> directions_;
  std::array<RowIds, order_count> sorted_;
};

}  // namespace mdlgbc::reference
