// Judging settings by the code length of training labels that were held out.
#pragma once

#include <vector>

#include "mdlgbc/labels.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc::cpu {

/// Rows to grow and correct balls on, and other rows to judge the result by.
struct Holdout {
  Matrix kept_features;
  Labels kept_labels;  ///< Every class is among them.
  Matrix held_features;
  std::vector<std::int32_t> held_labels;
};

/// As many of five stratified folds as it takes to hold out 2,000 rows, each with at most about
/// 50,000 rows in all. There are none where no class has a row to spare.
std::vector<Holdout> hold_out(MatrixView features, const Labels& labels);

struct Calibration {
  double sharpness = 1;
  double length = 0;  ///< Of the labels held out and of the sharpness itself, in nats.
};

/// The factor on the class costs that gives the shortest code. `costs` has the class costs of the
/// rows held out by each holdout.
Calibration calibrate(const std::vector<Holdout>& holdouts, const std::vector<Matrix>& costs);

}  // namespace mdlgbc::cpu
