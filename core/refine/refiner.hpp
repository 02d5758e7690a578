// What refinement asks of a back end. Every one must answer with the same bits.
#pragma once

#include "core/method/membership.hpp"
#include "core/refine/train/network.hpp"

namespace mdlgbc::refine {

class LaunchBatcher;

/// Some training rows' levels on some curves. Each curve is a feature.
struct CurvedRows {
  std::span<const RowId> row_ids;
  std::span<const LearnedCurve> curves;
};

struct GrownModel {
  Model model;      ///< With a feature for each curve.
  GrownRows grown;  ///< Its rows are positions among the members.
};

/// Balls on curved rows, which are to be measured along the rows' leading axes.
struct AxisQuery {
  CurvedRows rows;
  std::vector<double> means, variances;  ///< Of each curve's levels.
  std::span<const Index> membership;
  Index balls, axes;
};

struct AxisSpread {
  FloatMatrix axes;  ///< As `leading_axes` gives them.
  Matrix variances;  ///< By ball and axis.
};

/// A ball's rows on one axis, which are added in the order of the members.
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

/// Does all the work that needs one table of rows. Any number of threads may use it at once.
class Refiner {
 public:
  virtual ~Refiner() = default;

  /// The paper's rule on each version, as on a `TrainingSet` of its levels and those classes.
  virtual std::vector<GrownModel> grow(std::span<const CurvedRows> versions,
                                       const TrainingClasses& classes, Monitor& monitor) const = 0;
  virtual AxisSpread spread(const AxisQuery& query) const = 0;
  virtual std::unique_ptr<Network> start(const Shape& shape,
                                         const HostArrays<InitialParameters>& initial) const = 0;
  /// Where the members must meet, if it runs their descents together.
  virtual LaunchBatcher* batcher() const { return nullptr; }
};

}  // namespace mdlgbc::refine
