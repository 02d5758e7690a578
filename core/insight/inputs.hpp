// A model's features, gathered back into the columns that they came from.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "mdlgbc/model.hpp"

namespace mdlgbc::insight {

struct Input {
  const Column* column;
  Index position;  ///< In `Model::columns`.
  std::string name;
  Index first, count;  ///< Its features.
  /// Whether it is a number that had only two values in training, as a boolean has.
  bool is_two_valued = false;
  bool is_lopsided =
      false;  ///< Whether it is a number that nearly always lies at one end of its range.

  bool is_categorical() const { return column->role == Column::Role::categorical; }
  bool is_continuous() const { return !is_categorical() && !is_two_valued; }
  double sum(std::span<const double> by_feature) const;
};

/// The columns that have features. The model must outlive them.
std::vector<Input> inputs_of(const Model& model);

/// The scaled value of a feature's training maximum: 0 if it is constant, and else 1 unless the
/// scale is shared.
double scaled_top(const Model& model, Index feature);

/// For a feature with two values, the share of a ball's rows that have the greater. A category that
/// all rows have counts as that.
double share_at_top(const Model& model, const Ball& ball, Index feature);

/// Half the range that a ball's rows would fill along a feature, if they were spread evenly.
double half_range(double variance);

/// The scaled mean of one class's rows.
std::vector<double> class_mean(const ClassTree& tree);

}  // namespace mdlgbc::insight
