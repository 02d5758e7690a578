#include "core/backend.hpp"

namespace mdlgbc {

Matrix class_costs(const Model& model, const Predictor& predictor, Matrix scaled_rows,
                   Monitor& monitor) {
  Matrix costs = predictor.class_costs(map_rows(model, std::move(scaled_rows), monitor), monitor);
  if (!model.refinement) return costs;
  return sharpen(std::move(costs), model.refinement->sharpness);
}

}  // namespace mdlgbc
