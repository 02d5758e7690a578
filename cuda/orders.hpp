// Each ball's rows in each of its orders, with their prefix sums.
#pragma once

#include "cuda/moments.hpp"
#include "cuda/neighbors.hpp"

namespace mdlgbc::cuda {

/// What every level of a fit reads.
struct FitData {
  Rows rows;
  TreeView tree;
  Sequences members;
};

struct BallOrders {
  OrderSet set;
  RowId nearest_negative = no_row;  ///< To the ball's centre.
};

struct OrdersView {
  SummedSequences boundary, directions;
  const BallOrders* balls = nullptr;

  MDLGBC_HOST_DEVICE Sequence of(const LevelBall& ball, int order) const {
    return order == boundary_order ? boundary.of(ball) : directions.of(ball, order);
  }
};

/// Its buffers serve one level after another.
class Orders {
 public:
  OrdersView build(const Device& device, const FitData& data, const Level& level, Sorter& sorter);

 private:
  /// `tall` is the part of the level that has covariance matrices.
  std::vector<double> find_matrices(const Device& device, const FitData& data,
                                    const LevelView& level, const LevelView& tall,
                                    const SummedSequences& summed, Centers centers);

  DeviceArray<RowId> by_boundary_, by_direction_;
  PrefixMoments boundary_moments_, direction_moments_;
  CenterArrays centers_;
  DeviceArray<Neighbor> neighbors_;
  DeviceArray<WideSum> products_;
  DeviceArray<double> matrices_, eigenvectors_, directions_;
  DeviceArray<DirectionSums> sums_;
  DeviceArray<BallOrders> balls_;
};

/// On the host: the top eigenvector of each ball's matrix, in `features` values for each ball.
std::vector<double> solve_eigenproblems(const std::vector<LevelBall>& balls,
                                        const std::vector<double>& matrices);

}  // namespace mdlgbc::cuda
