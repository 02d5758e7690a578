#pragma once

#include "core/monitor.hpp"
#include "core/training_set.hpp"
#include "cuda/orders.hpp"

namespace mdlgbc::cuda {

/// A training set on the device, with its neighbour tree and every row's gap.
class DeviceTraining {
 public:
  DeviceTraining(const Device& device, const TrainingSet& training, Sorter& sorter,
                 Monitor& monitor);
  const FitData& data() const { return data_; }

 private:
  DeviceArray<Coordinate> points_;
  DeviceArray<std::int32_t> labels_;
  DeviceArray<RowId> members_;
  DeviceArray<double> gaps2_;
  FitData data_;
  NeighborTree tree_;
};

/// Each class's root, in class order, not yet measured.
std::vector<LevelBall> root_balls(const TrainingSet& training);

/// Grows every class's tree, a level at a time. The host sees sizes, lengths and the matrices of
/// the eigenproblems; the rows and their orders stay on the device.
std::vector<ClassTree> grow(const Device& device, const TrainingSet& training, Monitor& monitor);

}  // namespace mdlgbc::cuda
