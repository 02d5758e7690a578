#include "core/model/class_weights.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

bool rules_out_classes(const Model& model) {
  return std::ranges::count(model.class_weights, 0) > 0;
}

double class_weight_length(const Model& model, Index label) {
  return model.class_weights.empty() || is_ruled_out(model, label)
             ? 0
             : -log(model.class_weights[label]);
}

// The last term keeps the margin from being lost in the rounding of a huge cost.
double hopeless_cost(double least) { return least + 750 + 1e-9 * fabs(least); }

void rule_out_classes(const Model& model, std::span<double> costs) {
  if (!rules_out_classes(model)) return;
  for (; !costs.empty(); costs = costs.subspan(model.class_count())) {
    double least = infinity;
    for (Index label = 0; label < model.class_count(); ++label) {
      if (!is_ruled_out(model, label)) least = smaller(least, costs[label]);
    }
    for (Index label = 0; label < model.class_count(); ++label) {
      if (is_ruled_out(model, label)) costs[label] = larger(costs[label], hopeless_cost(least));
    }
  }
}

}  // namespace mdlgbc
