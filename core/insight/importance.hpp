// A column's importance is its permutation importance: how much the log loss rises when each row
// gets another row's value in that column.
#pragma once

#include "core/insight/probe.hpp"

namespace mdlgbc::insight {

/// Adds up what shuffling each column does to the labels' code, over rows that are new to the
/// model.
class PermutationTrials {
 public:
  explicit PermutationTrials(const Model& model) : sums_(model.columns.size()) {}

  /// Makes about `count` predictions for each column.
  void add(const Probe& probe, const Matrix& rows, const std::vector<Index>& labels,
           const std::vector<double>& weights, Index count, Monitor& monitor);
  /// In nats a row, for each of `Model::columns`. One that was only memorized gets almost none.
  std::vector<double> importances() const;

 private:
  struct Rises {
    double expected = 0;               ///< If the labels followed the model's own probabilities.
    double measured = 0, squares = 0;  ///< For the true labels.
  };
  double likely_rise(const Rises& sums) const;

  std::vector<Rises> sums_;
  Index rows_ = 0;
};

/// For a model that has none recorded, with specimens in place of held-out rows.
std::vector<double> estimated_importances(const Probe& probe, Monitor& monitor);

/// As shares that add up to 1, unless all are 0.
std::vector<double> as_shares(std::vector<double> importances);

/// The columns that descriptions and pictures may use, most important first. They are those that
/// make up nearly all of the importance, or all columns where none has any.
std::vector<Input> main_inputs(const Model& model, const std::vector<double>& shares);

}  // namespace mdlgbc::insight
