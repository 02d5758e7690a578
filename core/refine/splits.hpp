// Judging by the code length of training labels that were held out.
#pragma once

#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

/// One member's parts of the rows. All lists rise, and every class is in the first two.
struct Split {
  std::vector<RowId> train,
      train_sample;  ///< The second is a sample of the first, for finding curves.
  std::vector<RowId> validation,
      validation_sample;  ///< The others, and a sample of them to judge by.
};

/// Up to five stratified folds. There are none where no class has a row to spare, or only one.
std::vector<Split> make_splits(const TrainingData& rows);

/// Held rows, and their class costs under a mixture that has not seen them.
struct ValidationCosts {
  std::vector<RowId> rows;
  FloatMatrix costs;
};

struct Calibration {
  double sharpness = 1;
  double length = infinity;  ///< Of the labels held out and of the sharpness itself, in nats.
};

/// The factor on the class costs that gives the shortest code.
Calibration calibrate(const TrainingData& rows, std::span<const ValidationCosts> parts);

/// The probability of a label, from a row's class costs. It is never so small that one wild row
/// could decide.
double label_probability(std::int32_t label, std::span<const float> costs, double sharpness);

}  // namespace mdlgbc::refine
