#pragma once

#include "core/monitor.hpp"
#include "core/screening.hpp"
#include "cuda/neighbor_tree.hpp"

namespace mdlgbc::cuda {

/// Writes each row's squared distance to its nearest negative. There must be two classes or more.
void find_row_gaps(const Device& device, const Rows& rows, const TreeView& tree, double* gaps2,
                   Monitor& monitor);

/// Points, one after the other, each beside its nearest grid point.
struct Centers {
  double* exact = nullptr;
  Coordinate* rounded = nullptr;

  MDLGBC_HOST_DEVICE void put(Index place, double value) const {
    exact[place] = value;
    rounded[place] = nearest_coordinate(value);
  }
};

class CenterArrays {
 public:
  Centers resize(const Device& device, Index values) {
    return {exact_.resize(device, values), rounded_.resize(device, values)};
  }

 private:
  DeviceArray<double> exact_;
  DeviceArray<Coordinate> rounded_;
};

/// Leaves the k_B negatives nearest to each ball's centre, in no order, at the start of the ball's
/// share of `neighbors`, which has room for `level.neighbors`.
void find_nearest_negatives(const Device& device, const TreeView& tree, const LevelView& level,
                            Centers centers, Neighbor* neighbors);

}  // namespace mdlgbc::cuda
