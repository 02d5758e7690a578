#include "core/backend.hpp"

#include "core/refine/descent.hpp"

namespace mdlgbc {

std::vector<Index> Predictor::winners(const Matrix& scaled_rows, Monitor& monitor) const {
  return cheapest_classes(class_costs(scaled_rows, monitor));
}

std::unique_ptr<refine::Refiner> Backend::refiner(const refine::Floats& /*places*/) const {
  return nullptr;
}

}  // namespace mdlgbc
