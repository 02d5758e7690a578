// Factors on the classes' probabilities.
#pragma once

#include <span>

#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// Whether the class has a weight of 0, so that it is never predicted.
inline bool is_ruled_out(const Model& model, Index label) {
  return !model.class_weights.empty() && model.class_weights[label] == 0;
}

bool rules_out_classes(const Model& model);

/// What the class's weight adds to its cost. A weight of 0 is left to `rule_out_classes`.
double class_weight_length(const Model& model, Index label);

/// Raises the costs of the classes of weight 0 until their probabilities are 0, in rows of costs.
/// They stay finite, so that differences between costs do.
void rule_out_classes(const Model& model, std::span<double> costs);

/// A cost whose probability a double rounds to 0, beside the `least` one.
double hopeless_cost(double least);

}  // namespace mdlgbc
