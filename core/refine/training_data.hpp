#pragma once

#include "core/base/float_matrix.hpp"
#include "core/base/monitor.hpp"
#include "core/method/training_set.hpp"

namespace mdlgbc::refine {

/// The training rows of a refined fit, which all members of the ensemble share.
struct TrainingData {
  /// `unfitted` has the ranges of these features, as `TrainingClasses::unfitted_model` finds them.
  TrainingData(MatrixView features, const Labels& row_labels, Model unfitted, int threads,
               Monitor& monitor);

  Index count() const { return knot_positions.rows; }
  Index classes() const { return model.class_count(); }
  std::int32_t label(RowId row) const { return labels.codes()[row]; }
  const std::vector<RankCurve>& knots() const { return model.refinement->curves; }

  const Labels& labels;
  Model model;    ///< It has the knots, and so can scale rows, but has no balls yet.
  Matrix scaled;  ///< The rows in that model's scaled units.
  FloatMatrix knot_positions;
  std::vector<double> class_lengths;  ///< Minus the logarithm of each class's prior.
};

/// The `knot_position` of every value.
FloatMatrix knot_positions_of(const Refinement& refinement, const Matrix& scaled);

/// The row numbers from 0 up to `count`.
std::vector<RowId> all_rows(Index count);

}  // namespace mdlgbc::refine
