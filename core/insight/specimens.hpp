// Made-up rows that stand in for the training rows, which a model does not keep.
#pragma once

#include <cstdint>
#include <vector>

#include "core/insight/groups.hpp"
#include "core/insight/inputs.hpp"

namespace mdlgbc::insight {

/// Each is drawn from one ball, column by column, with the means, deviations and ranges of that
/// ball's rows. The balls are the group's, in their order and in proportion to their rows. The same
/// model gives the same specimens, in the data's units.
Matrix draw_specimens(const Model& model, std::span<const Input> inputs, const Group& group,
                      Index count);

/// For each of the group's balls, a row with its means and its commonest categories in these
/// columns.
Matrix typical_rows(const Model& model, std::span<const Input> inputs, const Group& group);

/// Specimens of every class, with where each came from.
struct ClassSpecimens {
  /// About `count`, as many from each class. Of very many classes, only some have any.
  static ClassSpecimens of(const Model& model, std::span<const Input> inputs, Index count);

  Matrix rows;
  std::vector<const Ball*> balls;
  std::vector<Index> labels;
  std::vector<double> weights;  ///< How many training rows each stands for.
};

}  // namespace mdlgbc::insight
