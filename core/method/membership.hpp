#pragma once

#include <vector>

#include "core/method/training_set.hpp"

namespace mdlgbc {

/// What a back end knows of the training rows once it has grown the trees.
struct GrownRows {
  /// All row numbers, class after class. Each ball's rows are consecutive, and its first child's
  /// come before its second child's.
  std::vector<RowId> row_ids;
  std::vector<double> gaps2;  ///< By training row. They mean nothing where there is one class.
};

/// For each training row, its stable ball's position among those of all classes.
std::vector<Index> membership_of(const std::vector<ClassTree>& trees, const GrownRows& rows);

/// Sets the trees' `ball_weights` from those of their rows, if the labels have any.
void weigh_balls(const std::vector<Index>& membership, const Labels& labels,
                 std::vector<ClassTree>& trees);

/// For each training row, delta; infinite where there is one class.
std::vector<double> gaps_of(const std::vector<ClassTree>& trees, GrownRows rows);

}  // namespace mdlgbc
