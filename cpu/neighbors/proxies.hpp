#pragma once

#include <vector>

#include "core/base/monitor.hpp"
#include "core/method/screening.hpp"
#include "core/method/training_set.hpp"

namespace mdlgbc::cpu {

/// Points on the grid that stand for the training rows when neighbours are screened.
///
/// They are the rows themselves, unless those are wide and lie near a subspace. Then each is a
/// *sketch*: a row's coordinates along some orthonormal axes, and the length of what is left. Two
/// sketches are never farther apart than their rows.
class Proxies {
 public:
  Proxies(const TrainingSet& training, Monitor& monitor);
  Proxies(const Proxies&) = delete;
  Proxies& operator=(const Proxies&) = delete;

  bool are_sketches() const { return axes_.rows() > 0; }
  Index features() const { return features_; }
  const Coordinate* row(Index row) const { return points_ + row * features_; }
  /// Frees the rows' sketches. After this, `place` still works but `row` does not.
  void forget_rows() { sketches_ = std::vector<Coordinate>(); }
  /// Writes the proxy of a point that is a mean of rows.
  void place(const double* point, Coordinate* proxy) const;
  /// As `screening_limit`, for the distances between proxies.
  float limit(double distance2) const {
    return screening_limit(
        are_sketches() ? square(sqrt(distance2) * shrinkage_ + sketch_slack) : distance2,
        features_);
  }

 private:
  /// Many times the most that rounding can move a sketch, in scaled units. The largest error is in
  /// the length of the residual, which is the square root of a difference.
  static constexpr double sketch_slack = 1e-4;

  void sketch(const double* centered, const double* along, Coordinate* proxy) const;

  Index features_;
  const Coordinate* points_;
  std::vector<Coordinate> sketches_;
  std::vector<double> mean_;
  Matrix axes_;           ///< By feature and axis.
  double shrinkage_ = 1;  ///< From the rows' units to the sketches'.
};

}  // namespace mdlgbc::cpu
