#pragma once

#include "core/method/membership.hpp"
#include "cuda/grow/cut_search.hpp"
#include "cuda/grow/points.hpp"

namespace mdlgbc::cuda {

/// All the device memory of a fit. Making one launches nothing.
struct Workspace {
  Workspace(BumpAllocator& memory, const Capacity& capacity);

  Rows rows;
  Sorter sorter;
  Neighbors neighbors;
  MomentSums moments;
  Level level;
  Orders orders;
  CutSearch search;
};

/// Versions of a training set on the device, with every row's gap.
class DeviceTraining {
 public:
  DeviceTraining(const Device& device, const TrainingClasses& training,
                 const std::vector<WritePoints>& versions, const Limits& limits, Monitor& monitor);

  const Fit& fit() const { return fit_; }
  Labeling labeling() const { return capacity_.labeling; }
  Workspace& space() { return space_; }
  /// Each class's root, by version and class, measured.
  std::vector<LevelBall> roots(const TrainingClasses& training);
  /// The same balls with their measures set.
  std::vector<LevelBall> measured(std::vector<LevelBall> balls);

 private:
  Capacity capacity_;
  DeviceMemory memory_;
  Workspace space_;
  Fit fit_;
};

struct GrownTrees {
  /// Moves the trees into a model that has only its ranges so far.
  Model take_model(Model unfitted);

  std::vector<ClassTree> trees;
  GrownRows rows;
  std::vector<Moments> moments;  ///< Of all rows, by feature.
};

/// The best cut of each ball, by which its rows are then partitioned. Balls that are too small to
/// cut, or are copies of one row, never reach the device.
std::vector<BestCut> search_level(DeviceTraining& on_device, const std::vector<LevelBall>& balls);

/// Adds the stable balls to their trees.
void finish_growth(DeviceTraining& on_device, const std::vector<LevelBall>& stable, bool wants_rows,
                   std::vector<GrownTrees>& grown);

/// Grows every class's tree in each version, a level at a time. The host sees sizes, lengths and
/// the matrices of large eigenproblems; the rows and their orders stay on the device, unless it
/// `wants_rows`. There may be up to `versions_at_once` versions.
std::vector<GrownTrees> grow(const Device& device, const TrainingClasses& training,
                             const std::vector<WritePoints>& versions, const Limits& limits,
                             Monitor& monitor, bool wants_rows);

}  // namespace mdlgbc::cuda
