// The code length of validation labels, by which a refined fit makes all its choices.
#pragma once

#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

/// Validation rows, and their class costs under a member that has not trained on them.
struct ValidationCosts {
  /// The probability of the label of `row_ids[i]`. It has a floor, so that no one row can decide.
  double label_probability(const TrainingData& data, Index i, double sharpness) const;

  std::vector<RowId> row_ids;
  FloatMatrix costs;
};

struct Calibration {
  double sharpness = 1;
  double length = infinity;  ///< Of the validation labels and of the sharpness itself, in nats.
};

/// Temperature scaling: finds the factor on the class costs that gives the shortest code.
Calibration calibrate(const TrainingData& data, std::span<const ValidationCosts> parts);

/// The calibrated code's length for each row.
inline double log_loss(const TrainingData& data, const ValidationCosts& part) {
  return calibrate(data, {&part, 1}).length / static_cast<double>(part.row_ids.size());
}

}  // namespace mdlgbc::refine
