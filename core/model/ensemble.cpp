#include "core/model/ensemble.hpp"

#include <algorithm>

#include "core/base/threads.hpp"
#include "core/model/ranks.hpp"

namespace mdlgbc {
namespace {

/// Adds a row times the map to `sums`. Each sum has its own chain, so vectors change no bit.
#ifdef __x86_64__
[[gnu::target_clones("avx2", "default")]]
#endif
void add_mapped(const double* row, const Matrix& map, double* __restrict sums) {
  for (Index k = 0; k < map.rows(); ++k) {
    const double* const line = map.row(k).data();
    for (Index j = 0; j < map.cols(); ++j) sums[j] += row[k] * line[j];
  }
}

}  // namespace

Index member_count(const Model& model) {
  return model.refinement ? larger<Index>(std::ssize(model.refinement->members), 1) : 1;
}

double member_share(const Model& model) {
  return model.refinement ? model.refinement->sharpness / static_cast<double>(member_count(model))
                          : 1;
}

std::vector<double> feature_weights(const Model& model) {
  const bool has_members = Embedding(model).member() != nullptr;
  std::vector<double> weights(model.feature_count(), has_members ? 0 : 1);
  for (Index k = 0; has_members && k < member_count(model); ++k) {
    for (const LearnedCurve& curve : model.refinement->members[k].curves)
      weights[curve.feature] += curve.weight / static_cast<double>(member_count(model));
  }
  return weights;
}

Embedding::Embedding(const Model& model, Index member) : model_(&model) {
  if (!model.refinement) return;
  const Refinement& refinement = *model.refinement;
  if (!refinement.members.empty()) member_ = &refinement.members[member];
  map_ = member_ != nullptr ? &member_->map : refinement.map.rows() > 0 ? &refinement.map : nullptr;
  balls_ = member_ != nullptr ? &member_->balls : &refinement.balls;
}

Index Embedding::curve_count() const {
  return member_ != nullptr ? std::ssize(member_->curves) : model_->feature_count();
}

const std::vector<double>& Embedding::center(Index label, Index ball) const {
  return balls_ != nullptr ? (*balls_)[label][ball].center
                           : model_->trees[label].balls[ball].center;
}

Matrix Embedding::curved(MatrixView scaled_rows) const {
  Matrix levels(scaled_rows.rows(), curve_count());
  for (Index i = 0; i < levels.rows(); ++i) {
    for (Index k = 0; k < levels.cols(); ++k) {
      double& level = levels(i, k) = scaled_rows(i, feature(k));
      if (member_ == nullptr) continue;
      const Refinement& refinement = *model_->refinement;
      level = level_at(member_->curves[k].levels,
                       knot_position(refinement.curves[feature(k)], refinement.rank_share, level));
    }
  }
  return levels;
}

Matrix Embedding::mapped(Matrix curved_rows) const {
  if (map_ == nullptr) return curved_rows;
  Matrix result(curved_rows.rows(), map_->cols());
  for (Index i = 0; i < result.rows(); ++i)
    add_mapped(curved_rows.row(i).data(), *map_, result.row(i).data());
  return result;
}

Matrix map_rows(const Embedding& embedding, const Matrix& scaled_rows, Monitor& monitor) {
  Matrix result(scaled_rows.rows(), embedding.axis_count());
  if (result.rows() == 0) return result;
  for_each_range(result.rows(), 64, [&](Index begin, Index end) {
    const Matrix part = embedding.mapped(
        embedding.curved({scaled_rows.row(begin).data(), end - begin, scaled_rows.cols()}));
    std::copy_n(part.data(), part.rows() * part.cols(), result.row(begin).data());
    monitor.advance();
  });
  return result;
}

}  // namespace mdlgbc
