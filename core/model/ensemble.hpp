// How each mixture of a model sees a row. A model without members counts as having one.
#pragma once

#include "core/base/monitor.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc {

Index member_count(const Model& model);

/// What a member's costs are multiplied by before they are added: the sharpness over the members.
double member_share(const Model& model);

/// For each feature, the members' mean weight; one that leaves it out counts as 0. All 1 without
/// any.
std::vector<double> feature_weights(const Model& model);

/// Rows go from scaled units through a member's curves, and then by its map on to its axes. The
/// paper's model has neither, and a refined one of version 3 no curves.
class Embedding {
 public:
  /// The model must outlive it.
  explicit Embedding(const Model& model, Index member = 0);

  /// Null for a model without members.
  const Member* member() const { return member_; }
  /// Null for the identity.
  const Matrix* map() const { return map_; }
  Index curve_count() const;
  /// The feature that a curve is of.
  Index feature(Index curve) const {
    return member_ != nullptr ? member_->curves[curve].feature : curve;
  }
  /// By class. Null for the paper's model.
  const std::vector<std::vector<RefinedBall>>* refined_balls() const { return balls_; }
  /// On the curves. `ball` counts within the class.
  const std::vector<double>& center(Index label, Index ball) const;

  Matrix curved(MatrixView scaled_rows) const;
  Matrix mapped(Matrix curved_rows) const;

 private:
  const Model* model_;
  const Member* member_ = nullptr;
  const Matrix* map_ = nullptr;
  const std::vector<std::vector<RefinedBall>>* balls_ = nullptr;
};

/// Scaled rows on the axes of a member's mixture, worked out on the arena's threads.
Matrix map_rows(const Embedding& embedding, const Matrix& scaled_rows, Monitor& monitor);

}  // namespace mdlgbc
