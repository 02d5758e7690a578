#include "core/model/prediction.hpp"

#include "core/base/threads.hpp"
#include "core/model/class_weights.hpp"
#include "core/model/repeats.hpp"

namespace mdlgbc {
namespace {

class EnsemblePredictor final : public Predictor {
 public:
  EnsemblePredictor(const Model& model, const Backend& backend, int threads)
      : model_(model), threads_(threads) {
    for (Index member = 0; member < member_count(model); ++member) {
      embeddings_.emplace_back(model, member);
      members_.push_back(backend.predictor(Mixture(model, member)));
    }
  }

  Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const override {
    const double share = member_share(model_);
    Matrix costs(scaled_rows.rows(), model_.class_count());
    Matrix placed, mapped;
    on_threads(threads_, [&] { placed = embeddings_.front().placed(scaled_rows); });
    for (Index member = 0; member < std::ssize(members_); ++member) {
      on_threads(threads_, [&] { mapped = map_rows(embeddings_[member], placed, monitor); });
      const Matrix own = members_[member]->class_costs(mapped, monitor);
      for (Index k = 0; k < costs.rows() * costs.cols(); ++k)
        costs.data()[k] += share * own.data()[k];
    }
    return costs;
  }

 private:
  const Model& model_;
  int threads_;
  std::vector<Embedding> embeddings_;
  std::vector<std::unique_ptr<Predictor>> members_;
};

}  // namespace

std::unique_ptr<Predictor> Backend::ensemble_predictor(const Model& model, int threads) const {
  return std::make_unique<EnsemblePredictor>(model, *this, threads);
}

ModelPredictor::ModelPredictor(const Model& model, const Backend& backend, int threads)
    : model_(model),
      predictor_(model.refinement ? backend.ensemble_predictor(model, threads)
                                  : backend.predictor(Mixture(model))) {}

Matrix ModelPredictor::class_costs(const Matrix& scaled_rows, Monitor& monitor) const {
  monitor.start("predicting", scaled_rows.rows() * member_count(model_));
  Matrix costs = predictor_->class_costs(scaled_rows, monitor);
  const std::span all(costs.data(), costs.rows() * costs.cols());
  apply_repeats(model_, scaled_rows, all);
  rule_out_classes(model_, all);
  monitor.finish();
  return costs;
}

std::vector<Index> ModelPredictor::winners(const Matrix& scaled_rows, Monitor& monitor) const {
  if (model_.refinement || rules_out_classes(model_))
    return cheapest_classes(class_costs(scaled_rows, monitor));
  monitor.start("predicting", scaled_rows.rows());
  std::vector<Index> labels = predictor_->winners(scaled_rows, monitor);
  monitor.finish();
  return labels;
}

}  // namespace mdlgbc
