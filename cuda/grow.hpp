#pragma once

#include "core/membership.hpp"
#include "cuda/cut_search.hpp"

namespace mdlgbc::cuda {

/// All the device memory of a fit. Making one launches nothing.
struct Workspace {
  Workspace(Arena& arena, const Capacity& capacity);

  Rows rows;
  Sorter sorter;
  Neighbors neighbors;
  MomentSums moments;
  Level level;
  Orders orders;
  CutSearch search;
};

/// Puts the rows on the device, as `TrainingSet::points` has them.
using WritePoints = std::function<void(Coordinate* points)>;
WritePoints uploading(const Device& device, const TrainingSet& training);

/// A training set on the device, with every row's gap.
class DeviceTraining {
 public:
  DeviceTraining(const Device& device, const TrainingClasses& training,
                 const WritePoints& write_points, const Limits& limits, Monitor& monitor);

  const Fit& fit() const { return fit_; }
  Workspace& space() { return space_; }
  /// Each class's root, in class order, measured.
  std::vector<LevelBall> roots(const TrainingClasses& training);

 private:
  Capacity capacity_;
  Arena arena_;
  Workspace space_;
  Fit fit_;
};

/// Grows every class's tree, a level at a time. The host sees sizes, lengths and the matrices of
/// the eigenproblems; the rows and their orders stay on the device, unless `rows` asks for the
/// last.
std::vector<ClassTree> grow(const Device& device, const TrainingClasses& training,
                            const WritePoints& write_points, const Limits& limits, Monitor& monitor,
                            GrownRows* rows);

}  // namespace mdlgbc::cuda
