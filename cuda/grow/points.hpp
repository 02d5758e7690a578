// The ways by which the training rows reach the device as points of the grid.
#pragma once

#include <functional>

#include "cuda/grow/level.hpp"

namespace mdlgbc::cuda {

/// Writes one version of the training rows to the device, laid out as `TrainingSet::points` is. It
/// may use `scratch`, which has room for at least three rows.
using WritePoints = std::function<void(Coordinate* points, std::span<double> scratch)>;

WritePoints uploading(const Device& device, const TrainingSet& training);

/// Whether the rows lie in one block of doubles, and no feature's range overflows. Any others would
/// need a pass on the host anyway, which may as well round them.
bool can_round(const UnscaledRows& rows);
/// Sends such rows as they are, and scales and rounds them on the device.
WritePoints rounding(const Device& device, const UnscaledRows& rows);

/// Writes the labels of all versions, and lists their rows by version and class.
void list_rows(const Device& device, const TrainingClasses& training, Labeling labeling,
               const Rows& rows);

/// Each feature's least value and its span, side by side.
std::vector<double> scales_of(const Model& model);

}  // namespace mdlgbc::cuda
