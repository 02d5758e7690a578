// A refined model is an ensemble of mixtures, its *members*. Any other model counts as one member.
#pragma once

#include "core/base/arithmetic.hpp"
#include "core/base/monitor.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// A member as it was before it had learned from some training rows, and those rows.
struct HeldOut {
  Member member;
  std::vector<RowId> row_ids;
};

Index member_count(const Model& model);

/// What a member's costs are multiplied by before they are added: the sharpness over the members.
double member_share(const Model& model);

/// Each feature's weight, averaged over the members. A member that leaves the feature out counts as
/// 0. For a model that is no ensemble, every weight is 1.
std::vector<double> feature_weights(const Model& model);

/// Sets the refinement's `strength`, `map` and `balls`, which describe a single mixture in scaled
/// units, from the ensemble's first member. Programs read those fields; prediction does not.
void summarize_first_member(Model& model);

/// How a member sees a row: the scaled row goes through its curves, and then its map takes that to
/// its axes. The paper's model has neither step, and a refined model of format 3 has only the map.
class Embedding {
 public:
  /// The model must outlive it.
  explicit Embedding(const Model& model, Index member = 0);

  /// Null for a model without members.
  const Member* member() const { return member_; }
  /// Null for the identity.
  const Matrix* map() const { return map_; }
  Index curve_count() const;
  Index axis_count() const { return map_ != nullptr ? map_->cols() : curve_count(); }
  /// The feature that a curve is of.
  Index feature(Index curve) const {
    return member_ != nullptr ? member_->curves[curve].feature : curve;
  }
  /// By class. Null for the paper's model.
  const std::vector<std::vector<RefinedBall>>* refined_balls() const { return balls_; }
  /// A ball's centre after the curves but before the map. `ball` counts within the class.
  const std::vector<double>& center(Index label, Index ball) const;

  Matrix curved(MatrixView scaled_rows) const;
  Matrix mapped(Matrix curved_rows) const;

 private:
  const Model* model_;
  const Member* member_ = nullptr;
  const Matrix* map_ = nullptr;
  const std::vector<std::vector<RefinedBall>>* balls_ = nullptr;
};

/// Scaled rows on the axes of a member's mixture, worked out in parallel.
Matrix map_rows(const Embedding& embedding, const Matrix& scaled_rows, Monitor& monitor);

}  // namespace mdlgbc
