#pragma once

#include "core/method/training_set.hpp"
#include "core/refine/train/network.hpp"

namespace mdlgbc::refine {

/// The training rows, as all members see them.
struct TrainingData {
  /// `training` must be of these features.
  TrainingData(MatrixView features, const Labels& row_labels, const TrainingSet& training,
               Monitor& monitor);

  Index count() const { return knot_positions.rows; }
  Index classes() const { return model.class_count(); }
  std::int32_t label(RowId row) const { return labels.codes()[row]; }
  const std::vector<RankCurve>& knots() const { return model.refinement->curves; }

  const Labels& labels;
  Model model;  ///< It can scale rows, but has no balls yet.
  Matrix scaled;
  FloatMatrix knot_positions;
  std::vector<double> class_lengths;
};

/// Each value's place among its feature's knots.
FloatMatrix knot_positions_of(const Refinement& refinement, const Matrix& scaled);

/// From 0 up to `count`.
std::vector<RowId> all_rows(Index count);

}  // namespace mdlgbc::refine
