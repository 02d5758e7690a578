// Made-up rows that stand in for the training rows, which a model does not keep.
#pragma once

#include <cstdint>
#include <vector>

#include "core/insight/groups.hpp"
#include "core/insight/inputs.hpp"

namespace mdlgbc::insight {

/// Each is drawn from one ball, column by column, with the means, deviations and ranges of that
/// ball's rows. The same model gives the same ones.
struct Specimens {
  /// Drawn from the group's balls in proportion to their rows, and in the balls' order.
  static Specimens of(const Model& model, std::span<const Input> inputs, const Group& group,
                      Index count);
  /// About `count`, as many from each class. Of very many classes, only some have any.
  static Specimens of_each_class(const Model& model, std::span<const Input> inputs, Index count);

  Matrix rows;                     ///< In the data's units.
  std::vector<const Ball*> balls;  ///< That each was drawn from.
  // Only `of_each_class` sets these two.
  std::vector<Index> labels = {};
  std::vector<double> weights = {};  ///< How many training rows each stands for.
};

}  // namespace mdlgbc::insight
