// The weights of rows.
#pragma once

#include <string>
#include <vector>

#include "mdlgbc/labels.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// Why a number cannot be a row's weight. Empty where it can.
std::string weight_fault(double weight);

/// Throws `InputError` unless there is a label for each of so many rows.
void check_label_count(Index rows, const Labels& labels);

/// The rows whose weight is not 0.
std::vector<Index> counted_rows(const Labels& labels);

/// With the weights scaled to a mean of 1, or with none where all are equal. None may be 0. They
/// keep 24 bits, which hides the rounding that a change of their unit brings.
Labels with_mean_weight_of_one(const Labels& labels);

/// The sum of the weights in each class.
std::vector<double> class_totals(const Labels& labels);

}  // namespace mdlgbc
