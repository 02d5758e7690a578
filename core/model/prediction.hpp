#pragma once

#include "core/backend.hpp"

namespace mdlgbc {

/// A model's mixtures, laid out for one device. Any number of threads may use it at once.
class ModelPredictor {
 public:
  /// The model must outlive the predictor.
  ModelPredictor(const Model& model, const Backend& backend, int threads);

  /// Reports the stage "predicting", which counts each row once for each member.
  Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const;
  /// Likewise, each row's cheapest class.
  std::vector<Index> winners(const Matrix& scaled_rows, Monitor& monitor) const;
  /// Likewise, the nats that code each row under all classes together: -ln of the sum of exp(-S_c).
  /// Class weights and repeats play no part.
  std::vector<double> row_lengths(const Matrix& scaled_rows, Monitor& monitor) const;

 private:
  const Model& model_;
  std::unique_ptr<Predictor> predictor_;
};

}  // namespace mdlgbc
