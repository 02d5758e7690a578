#include "core/model/prediction.hpp"

#include <bit>

#include "core/base/take_rows.hpp"
#include "core/base/threads.hpp"
#include "core/model/class_weights.hpp"
#include "core/model/repeats.hpp"

namespace mdlgbc {
namespace {

/// A table without its copies, so that equal rows are predicted once.
class DistinctRows {
 public:
  explicit DistinctRows(const Matrix& all) : all_(all) {
    std::vector<Index> firsts, slots(std::bit_ceil<std::size_t>(2 * all.rows()), -1);
    for (const std::uint64_t hash : row_hashes(all)) {
      const Index row = std::ssize(places);
      // A row that finds another in its slot takes the slot over. That misses only a few copies.
      Index& slot = slots[hash & (slots.size() - 1)];
      if (slot < 0 || !std::ranges::equal(all.row(firsts[slot]), all.row(row))) {
        slot = std::ssize(firsts);
        firsts.push_back(row);
      }
      places.push_back(slot);
    }
    if (firsts.size() < places.size()) distinct_ = take_rows(all, firsts);
  }

  const Matrix& rows() const { return distinct_.rows() > 0 ? distinct_ : all_; }

  std::vector<Index> places;  ///< Of each of the table's rows, in `rows`.

 private:
  const Matrix& all_;
  Matrix distinct_;
};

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
    Matrix placed;
    on_threads(threads_, [&] { placed = embeddings_.front().placed(scaled_rows); });
    for (Index member = 0; member < std::ssize(members_); ++member) {
      Matrix mapped;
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
  const DistinctRows distinct(scaled_rows);
  monitor.start("predicting", distinct.rows().rows() * member_count(model_));
  Matrix costs = predictor_->class_costs(distinct.rows(), monitor);
  const std::span all(costs.data(), costs.rows() * costs.cols());
  apply_repeats(model_, distinct.rows(), all);
  rule_out_classes(model_, all);
  monitor.finish();
  return take_rows(costs, distinct.places);
}

std::vector<double> ModelPredictor::row_lengths(const Matrix& scaled_rows, Monitor& monitor) const {
  monitor.start("predicting", scaled_rows.rows() * member_count(model_));
  const Matrix costs = predictor_->class_costs(scaled_rows, monitor);
  monitor.finish();
  std::vector<double> lengths;
  for (Index row = 0; row < costs.rows(); ++row) {
    MixtureLength all;
    for (Index label = 0; label < costs.cols(); ++label)
      all.add(costs(row, label) - class_weight_length(model_, label));
    lengths.push_back(all.value());
  }
  return lengths;
}

std::vector<Index> ModelPredictor::winners(const Matrix& scaled_rows, Monitor& monitor) const {
  if (model_.refinement || rules_out_classes(model_))
    return cheapest_classes(class_costs(scaled_rows, monitor));
  const DistinctRows distinct(scaled_rows);
  monitor.start("predicting", distinct.rows().rows());
  const std::vector<Index> found = predictor_->winners(distinct.rows(), monitor);
  monitor.finish();
  std::vector<Index> labels;
  for (const Index place : distinct.places) labels.push_back(found[place]);
  return labels;
}

}  // namespace mdlgbc
