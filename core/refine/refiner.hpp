// What a refined fit asks of a back end. Every back end must answer with the same bits.
#pragma once

#include "core/method/membership.hpp"
#include "core/refine/train/network.hpp"
#include "core/refine/transform.hpp"

namespace mdlgbc::refine {

class LaunchBatcher;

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

/// The most that one member asks of a device in some stage of a fit. It grows `versions` sets of
/// balls with these classes, while it holds so many `networks`, none larger than `shape`.
struct Demand {
  TrainingClasses classes;
  Shape shape;
  Index samples;  ///< The most that one call of a network takes.
  Index versions = 1, networks = 1;
};

/// Keeps the training rows on a device, and does all the work that reads them. Any number of
/// threads may use it at once.
class Refiner {
 public:
  virtual ~Refiner() = default;

  /// Announces stages to come, so that a device can settle how many members run at once. It throws
  /// `DeviceError` if there is too little memory for one. No member may be running.
  virtual void plan(std::span<const Demand> /*stages*/) const {}
  /// Grows balls by the paper's rule on each of these tables, which all have the same `classes`.
  virtual std::vector<GrownModel> grow(std::span<const CurvedRows> versions,
                                       const TrainingClasses& classes, Monitor& monitor) const = 0;
  virtual AxisSpread spread(const AxisQuery& query) const = 0;
  virtual std::unique_ptr<Network> make_network(
      const Shape& shape, const HostArrays<InitialParameters>& initial) const = 0;
  /// Null, unless the device runs the members' networks in shared launches.
  virtual LaunchBatcher* batcher() const { return nullptr; }
};

}  // namespace mdlgbc::refine
