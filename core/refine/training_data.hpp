#pragma once

#include "core/base/float_matrix.hpp"
#include "core/base/monitor.hpp"
#include "core/base/take_rows.hpp"
#include "core/method/training_set.hpp"
#include "core/model/layout.hpp"
#include "core/model/vectors.hpp"
#include "core/refine/eval_set.hpp"
#include "core/refine/settings.hpp"

namespace mdlgbc::refine {

/// How much the training rows can say about one category or gap.
struct CodeEvidence {
  double rows = 0;
  double credibility = 0;         ///< From 0 to 1: how far its own rows outweigh the prior.
  double column_credibility = 0;  ///< The mean of that over all rows of its column.
};

/// The training rows of a refined fit, which all members of the ensemble share. They are numbered
/// in their `canonical_order`, so that nothing in the fit depends on the order they came in.
/// Any rows of the `EvalSet` have the numbers from `count()` on.
struct TrainingData {
  /// `rows` are coded under the columns of `unfitted`, which has its features' ranges.
  TrainingData(MatrixView rows, const Labels& row_labels, Model unfitted, const Settings& settings,
               Monitor& monitor, EvalSet eval_set = {});

  Index count() const { return labels.size(); }
  bool has_eval_set() const { return !eval.labels.empty(); }
  Index numbers() const { return std::ssize(layout.numbers); }
  Index classes() const { return model.class_count(); }
  std::int32_t label(RowId row) const {
    return row < count() ? labels.codes()[row] : eval.labels[row - count()];
  }
  /// How much a row's label counts in validation.
  double evidence(RowId row) const {
    if (row < count()) return labels.weight(row) / redundancy;
    return eval.weights.empty() ? 1 : eval.weights[row - count()];
  }
  /// These rows' positions in `features`, or in `eval.rows`.
  std::vector<RowId> in_input(std::span<const RowId> row_ids) const;

  MatrixView features;            ///< Coded, and in the input's order.
  std::vector<RowId> input_rows;  ///< Each row's position in `features`.
  Labels labels;
  /// A number for each training row, which related rows share. They are the caller's groups, or
  /// else sets of equal rows.
  std::vector<std::int32_t> groups;
  /// How many related rows say as much as one row would: 2 if each is listed twice. Whatever counts
  /// rows as evidence divides by it.
  double redundancy = 1;
  EvalSet eval;
  Model model;  ///< It has the features' ranges, but no knots and no balls yet.
  Layout layout;
  std::vector<RankCurve> knots;  ///< By column: the numbers, and then the codes, which have none.
  FloatMatrix knot_positions;    ///< [rows, columns] A code is its own position.
  std::vector<VectorSource> code_sources;
  std::vector<CodeEvidence> codes;    ///< By entry of `code_sources`.
  std::vector<double> class_lengths;  ///< Minus the logarithm of each class's prior.
};

/// The rows' positions, sorted by a hash of their values and then by label, weight and group.
std::vector<RowId> canonical_order(MatrixView features, const Labels& labels);

/// Writes coded rows as lines of a `FloatMatrix`, with each number's `knot_position` in its place.
/// `knots` has a curve for each number.
void place_rows(const Model& model, const Layout& layout, std::span<const RankCurve> knots,
                Matrix rows, float* positions);

/// The row numbers from 0 up to `count`.
std::vector<RowId> all_rows(Index count);

}  // namespace mdlgbc::refine
