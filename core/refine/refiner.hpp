// What a refined fit asks of a back end. Every back end must answer with the same bits.
#pragma once

#include "core/base/monitor.hpp"
#include "core/method/membership.hpp"
#include "core/refine/train/state.hpp"
#include "core/refine/transform.hpp"

namespace mdlgbc::refine {

/// A table that is not stored: these training rows, with their levels as features.
struct CurvedRows {
  std::span<const RowId> row_ids;
  const Transform& transform;
};

struct GrownModel {
  Model model;      ///< With a feature for each level.
  GrownRows grown;  ///< Its rows are positions in `CurvedRows::row_ids`.
};

/// Balls on curved rows, which are to be measured along the rows' leading axes.
struct AxisQuery {
  CurvedRows rows;
  std::vector<double> means, variances;  ///< Of each level.
  std::span<const Index> membership;
  Index balls, axes;
};

struct AxisSpread {
  FloatMatrix axes;  ///< As `leading_axes` gives them.
  Matrix variances;  ///< By ball and axis.
};

/// The variance of a ball's rows along one axis. Every device adds the rows in their order.
struct AxisSums {
  MDLGBC_HOST_DEVICE void add(double value) {
    sum += value;
    squares += square(value);
  }
  MDLGBC_HOST_DEVICE double variance(Index count) const {
    return squares / static_cast<double>(count) - square(sum / static_cast<double>(count));
  }

  double sum = 0, squares = 0;
};

/// One member's mixture as a network in training, on any device. step-inl.hpp has its layers.
class Network {
 public:
  virtual ~Network() = default;
  virtual HostArrays<Parameters> parameters() const = 0;
  /// All that training has learned, which `set_deltas` brings back.
  virtual std::vector<float> deltas() const = 0;
  virtual void set_deltas(std::span<const float> deltas) = 0;
};

/// What one network is to work on. Only training has steps, each of which takes the next equal
/// share of the samples for its batch.
struct Request {
  Network* network;
  std::vector<Sample> samples;
  std::vector<Step> steps = {};
};

/// Room for a task's results: each sample's error as its step found it, each sample's class costs,
/// or one line of sensitivities. `State` says what those are.
inline FloatMatrix answer_for(Task task, const Shape& shape, Index samples) {
  if (task == Task::sensitivities) return {1, shape.features};
  return {samples, task == Task::costs ? shape.classes : 1};
}

/// Keeps the training rows on a device, and does all the work that reads them. Any number of
/// threads may use it at once.
class Refiner {
 public:
  virtual ~Refiner() = default;

  /// Grows balls by the paper's rule on each of these tables, which all have the same `classes`.
  virtual std::vector<GrownModel> grow(std::span<const CurvedRows> versions,
                                       const TrainingClasses& classes, Monitor& monitor) const = 0;
  virtual AxisSpread spread(const AxisQuery& query) const = 0;
  virtual std::unique_ptr<Network> make_network(
      const Shape& shape, const HostArrays<InitialParameters>& initial) const = 0;
  /// Does one task for a batch of members, which all have the same number of steps. The monitor is
  /// only asked whether to stop. A member's answer has the shape that `answer_for` gives it.
  virtual std::vector<FloatMatrix> run(Task task, std::span<const Request> batch,
                                       Monitor& monitor) const = 0;
};

}  // namespace mdlgbc::refine
