// Each ball's rows in each of its orders, with their prefix sums.
#pragma once

#include "cuda/grow/moments.hpp"
#include "cuda/grow/principal_axes.hpp"
#include "cuda/neighbors/neighbors.hpp"

namespace mdlgbc::cuda {

/// What every stage of a fit works with.
struct Fit {
  const Device& device;
  const Rows& rows;
  const Neighbors& neighbors;
  const Sorter& sorter;
  const MomentSums& moments;
  Monitor& monitor;
};

struct BallOrders {
  OrderSet set;
  RowId nearest_negative = no_row;                         ///< To the ball's centre.
  double direction_selection = 0, boundary_selection = 0;  ///< L_sel of M2 and of M3.
};

struct OrdersView {
  Sequences sequences;
  const BallOrders* balls = nullptr;
};

/// Its buffers serve one level after another.
class Orders {
 public:
  Orders(BumpAllocator& memory, const Capacity& capacity);

  OrdersView build(const Fit& fit, const Level& level);
  /// The balls' rows as they stand, as a single order with the number 0.
  Sequences unsorted(const Fit& fit, const LevelView& level) const;

  // Steps of `build`, which tests and benchmarks repeat on their own.

  /// Returns the balls' moments, and leaves their centres as the gap queries.
  const Moments* find_matrices(const Fit& fit, const Level& level);
  const Neighbor* find_negatives(const Fit& fit, const LevelView& level) const;
  void sort_by_directions(const Fit& fit, const Level& level) const;

 private:
  void list_with_keys(const Fit& fit, const LevelView& level, const double* directions,
                      RowId* list) const;

  LaunchLimit limit_;
  PrincipalAxes axes_;
  RowId* sorted_;
  Neighbor* negatives_;
  double* directions_;
  DirectionSums* sums_;
  BallOrders* balls_;
};

}  // namespace mdlgbc::cuda
