#include "core/model/prediction.hpp"

#include "core/base/threads.hpp"
#include "core/model/repeats.hpp"

namespace mdlgbc {

ModelPredictor::ModelPredictor(const Model& model, const Backend& backend, int threads)
    : model_(model), threads_(threads) {
  for (Index member = 0; member < member_count(model); ++member)
    members_.push_back(backend.predictor(Mixture(model, member)));
}

Matrix ModelPredictor::class_costs(const Matrix& scaled_rows, Monitor& monitor) const {
  monitor.start("predicting", scaled_rows.rows() * std::ssize(members_));
  Matrix costs = model_.refinement ? refined_costs(scaled_rows, monitor)
                                   : members_[0]->class_costs(scaled_rows, monitor);
  monitor.finish();
  return costs;
}

Matrix ModelPredictor::refined_costs(const Matrix& scaled_rows, Monitor& monitor) const {
  const double share = member_share(model_);
  Matrix costs(scaled_rows.rows(), model_.class_count());
  for (Index member = 0; member < std::ssize(members_); ++member) {
    Matrix mapped;
    on_threads(threads_,
               [&] { mapped = map_rows(Embedding(model_, member), scaled_rows, monitor); });
    const Matrix own = members_[member]->class_costs(mapped, monitor);
    for (Index k = 0; k < costs.rows() * costs.cols(); ++k)
      costs.data()[k] += share * own.data()[k];
  }
  for (Index i = 0; i < costs.rows(); ++i) apply_repeats(model_, scaled_rows.row(i), costs.row(i));
  return costs;
}

std::vector<Index> ModelPredictor::winners(const Matrix& scaled_rows, Monitor& monitor) const {
  if (model_.refinement) return cheapest_classes(class_costs(scaled_rows, monitor));
  monitor.start("predicting", scaled_rows.rows());
  std::vector<Index> labels = members_[0]->winners(scaled_rows, monitor);
  monitor.finish();
  return labels;
}

}  // namespace mdlgbc
