#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "core/insight/groups.hpp"
#include "core/insight/inputs.hpp"

namespace mdlgbc::insight {

/// A line through the scaled features: one of them, or a weighted sum.
struct Axis {
  std::vector<double> weights;
  double origin = 0;
  Index feature = -1;  ///< The one that it is, or -1.
  std::string title = {};
  /// Where the rows take only a few places, each is drawn within a band this wide round its own.
  double jitter = 0;

  double along(std::span<const double> scaled) const;
  /// How far a ball is drawn along it. With one or two features that is its radius. With more, that
  /// would hide everything, so it is half the range of its rows, taking their features as
  /// independent.
  double reach(const Ball& ball) const;
  /// The middle of a group's rows along it, and half their range.
  std::array<double, 2> extent(const Group& group) const;
};

/// Fisher's discriminant axes over these columns, from the balls: two, or one less than the
/// classes. Their unit is the deviation within a class. They are followed by axes of widest spread,
/// to make two in all.
std::vector<Axis> mixed_axes(const Model& model, std::span<const Input> inputs);

}  // namespace mdlgbc::insight
