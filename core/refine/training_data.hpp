#pragma once

#include "core/base/float_matrix.hpp"
#include "core/base/monitor.hpp"
#include "core/base/take_rows.hpp"
#include "core/method/training_set.hpp"

namespace mdlgbc::refine {

/// The training rows of a refined fit, which all members of the ensemble share. They are numbered
/// in their `canonical_order`, so that nothing in the fit depends on the order they came in.
struct TrainingData {
  /// `unfitted` has the ranges of `rows`, as `TrainingClasses::unfitted_model` finds them. With
  /// `adds_fine_knots`, each feature with many values gets a second column with many more knots.
  TrainingData(MatrixView rows, const Labels& row_labels, Model unfitted, bool adds_fine_knots,
               int threads, Monitor& monitor);

  Index count() const { return knot_positions.rows; }
  Index classes() const { return model.class_count(); }
  std::int32_t label(RowId row) const { return labels.codes()[row]; }
  /// These rows' positions in `features`.
  std::vector<RowId> in_input(std::span<const RowId> row_ids) const;

  MatrixView features;            ///< In the input's order.
  std::vector<RowId> input_rows;  ///< Each row's position in `features`.
  Labels labels;
  Model model;  ///< It has the features' ranges, but no knots and no balls yet.
  /// The knots of each column. Column j is feature j, and the columns with fine knots follow.
  std::vector<RankCurve> knots;
  std::vector<Index> fine_columns;    ///< By feature: its column with the most knots.
  FloatMatrix knot_positions;         ///< [rows, columns]
  std::vector<double> class_lengths;  ///< Minus the logarithm of each class's prior.
};

/// The rows' positions, sorted by a hash of their values and then by label and weight.
std::vector<RowId> canonical_order(MatrixView features, const Labels& labels);

/// A value's `knot_position` among the given knots of its feature.
float position_of(const Model& model, const RankCurve& knots, Index feature, double value);

/// The item a few places after this one. A loop that looks each item up in a large table asks for
/// that one's entry in advance, so that its waits for memory overlap.
template <typename List>
auto ahead_of(const List& list, Index place) {
  return list[smaller<Index>(place + 16, std::ssize(list) - 1)];
}

/// The row numbers from 0 up to `count`.
std::vector<RowId> all_rows(Index count);

}  // namespace mdlgbc::refine
