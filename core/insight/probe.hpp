// Importances and contributions come from asking a model about rows with some columns replaced.
#pragma once

#include <algorithm>

#include "core/insight/inputs.hpp"
#include "core/model/prediction.hpp"
#include "core/model/scaling.hpp"

namespace mdlgbc::insight {

/// A model that answers for rows in the data's units. Any number of threads may use it at once.
class Probe {
 public:
  /// The model must outlive it. `host` is the CPU's back end, so that no device changes an answer.
  Probe(const Model& model, const Backend& host, int threads)
      : model_(model), inputs_(inputs_of(model)), predictor_(model, host, threads) {}

  const Model& model() const { return model_; }
  const std::vector<Input>& inputs() const { return inputs_; }

  Matrix class_costs(const Matrix& rows) const {
    return costs_of_inputs(rows.rows() > 0 ? input_rows(model_, rows) : rows);
  }
  /// These two take `input_rows`.
  Matrix costs_of_inputs(const Matrix& scaled_rows) const {
    if (scaled_rows.rows() == 0) return {0, model_.class_count()};
    Monitor silent;
    return predictor_.class_costs(scaled_rows, silent);
  }
  std::vector<double> row_lengths(const Matrix& scaled_rows) const {
    Monitor silent;
    return predictor_.row_lengths(scaled_rows, silent);
  }

 private:
  const Model& model_;
  std::vector<Input> inputs_;
  ModelPredictor predictor_;
};

/// How many rows can be predicted, once for each column, with about so many multiply-adds.
inline Index affordable_rows(const Model& model, double work) {
  const Index axes = Embedding(model).axis_count(),
              terms = model.ball_count() * (axes + 30) + model.feature_count() * axes,
              columns = std::ranges::count_if(model.columns, &Column::is_input);
  return static_cast<Index>(work / static_cast<double>(member_count(model) * terms * columns));
}

/// Gives a row the donor's value in one column. Returns whether that changed it.
inline bool replace_value(const Input& input, std::span<const double> donor,
                          std::span<double> row) {
  bool changes = !std::ranges::equal(input.of(donor), input.of(row));
  std::ranges::copy(input.of(donor), input.of(row).begin());
  for (const Index j : input.extras())
    changes = std::exchange(row[j], donor[j]) != donor[j] || changes;
  return changes;
}

}  // namespace mdlgbc::insight
