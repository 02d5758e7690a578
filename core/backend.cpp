#include "core/backend.hpp"

namespace mdlgbc {

std::vector<Index> Predictor::winners(const Matrix& scaled_rows, Monitor& monitor) const {
  return cheapest_classes(class_costs(scaled_rows, monitor));
}

}  // namespace mdlgbc
