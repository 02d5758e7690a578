// The code length of validation labels, by which a refined fit makes all its choices.
#pragma once

#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

/// Validation rows, and their class costs under a member that has not trained on them.
struct ValidationCosts {
  std::vector<RowId> row_ids;
  FloatMatrix costs;
};

/// The same costs, laid out for trying many sharpnesses.
class LabelOdds {
 public:
  LabelOdds(const TrainingData& data, const ValidationCosts& part);

  /// Of each row's label. They have a floor, so that no one row can decide.
  std::vector<double> probabilities(double sharpness) const;

 private:
  FloatMatrix margins_;          ///< [classes, rows] The row's least cost less that of the class.
  std::vector<float> of_label_;  ///< The same for each row's label.
};

struct Calibration {
  double sharpness = 1;
  double length = infinity;  ///< Of the validation labels and of the sharpness itself, in nats.
  std::vector<double> row_lengths;
};

/// Temperature scaling: finds the factor on the class costs that gives the shortest code. Each
/// label's length counts by its row's evidence.
Calibration calibrate(const TrainingData& data, const ValidationCosts& costs);

/// The share of the code that a change saves on the same rows, less so many standard errors.
/// The code counts as 0.01 nats longer for each row, so that a nearly perfect model gains little.
double sure_gain(const Calibration& before, const Calibration& after, double errors);

/// The length of these rows' code, for each row.
double log_loss(const TrainingData& data, std::span<const RowId> row_ids, double length);

}  // namespace mdlgbc::refine
