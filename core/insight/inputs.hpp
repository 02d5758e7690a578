// A model's features, gathered back into the columns that they came from.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/model/layout.hpp"

namespace mdlgbc::insight {

struct Input {
  const Column* column;
  Index position;  ///< In `Model::columns`.
  std::string name;
  Index first, count;  ///< Its features.
  /// Whether it is a number that had at most two values in training, as a boolean has.
  bool is_two_valued = false;
  bool is_whole = false;  ///< Whether it is a number that had only whole values in training.
  std::optional<CodedColumn> coded = {};

  /// Its extra features.
  std::vector<Index> extras() const;
  /// What a row or a mean has in the feature for its gaps. That is 0 where it learns none.
  double gap_share(std::span<const double> row) const {
    return column->learns_gaps ? row[coded->gap_feature] : 0;
  }
  bool is_categorical() const { return column->role == Column::Role::categorical; }
  bool is_continuous() const { return !is_categorical() && !is_two_valued; }
  /// Its part of a list that has a value for each feature.
  template <typename Value>
  std::span<Value> of(std::span<Value> by_feature) const {
    return by_feature.subspan(first, count);
  }
  /// Over its features, the extra ones included.
  double sum(std::span<const double> by_feature) const;
  /// The position of a row's category, or `count` for a row that has none of them.
  Index category(std::span<const double> row) const;
};

/// The columns that have features. The model must outlive them.
std::vector<Input> inputs_of(const Model& model);

/// For a feature with two values, the share of some rows that have the greater, given their mean.
/// A category that all training rows have counts as that.
double share_at_top(const Model& model, Index feature, double mean);

/// The scaled mean of one class's balls.
std::vector<double> class_mean(const ClassTree& tree);

}  // namespace mdlgbc::insight
