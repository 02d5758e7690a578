// A refined model is an ensemble of mixtures, its *members*. Any other model counts as one member.
#pragma once

#include <optional>

#include "core/base/arithmetic.hpp"
#include "core/base/monitor.hpp"
#include "core/model/layout.hpp"
#include "core/model/vectors.hpp"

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

/// That of `input_rows`. To a model that takes no codes, every feature is a number.
Layout input_layout(const Model& model);

/// The sources of a table of vectors with so many entries: the coded columns, and then the numeric
/// ones with several knots, as far as the entries reach. Their columns are those of `input_rows`.
std::vector<VectorSource> vector_sources(const Model& model, Index entries);

/// How a member sees one of `input_rows`. The row gets a *level* from each curve, and one from each
/// component of the sum of its vectors. The map then takes those to the axes. The paper's model has
/// neither step, and a refined model of format 3 has only the map.
class Embedding {
 public:
  /// The model must outlive it.
  explicit Embedding(const Model& model, Index member = 0);

  /// Null for a model without members.
  const Member* member() const { return member_; }
  /// Null for the identity.
  const Matrix* map() const { return map_; }
  Index curve_count() const;
  Index level_count() const {
    return curve_count() + (member_ != nullptr ? member_->vectors.cols() : 0);
  }
  Index axis_count() const { return map_ != nullptr ? map_->cols() : curve_count(); }
  /// The feature that a curve is of.
  Index feature(Index curve) const {
    return member_ != nullptr ? member_->curves[curve].feature : curve;
  }
  /// Where a row has that feature's value.
  Index place(Index curve) const {
    return layout_ ? layout_->place_of(feature(curve)) : feature(curve);
  }
  const std::vector<VectorSource>& sources() const { return sources_; }
  /// The knots of a source that is not coded.
  const RankCurve& knots(const VectorSource& source) const {
    return model_->refinement->curves[layout_->numbers[source.column]];
  }
  /// By class. Null for the paper's model.
  const std::vector<std::vector<RefinedBall>>* refined_balls() const { return balls_; }
  /// A ball's centre in levels, before the map. `ball` counts within the class.
  const std::vector<double>& center(Index label, Index ball) const;

  /// The rows with each number's `knot_position` in its place, which all members have in common.
  Matrix placed(Matrix scaled_rows) const;
  /// The levels of so many rows that `placed` gave.
  Matrix levels(const Matrix& placed_rows, Index first, Index count) const;
  Matrix mapped(Matrix curved_rows) const;

  /// A linear function of the levels as one of the features, for a member with these `vectors`.
  /// It leaves out the vectors of knots and of rare categories, which are no features.
  std::vector<double> pull_back(std::span<const double> by_level, const Matrix& vectors) const;
  /// Adds what belongs to each of a row's levels to its features. A component's part is shared
  /// among the row's entries by their squares.
  void share_out(std::span<const double> by_level, std::span<const double> row,
                 std::vector<double>& by_feature) const;

 private:
  double position(const VectorSource& source, double value) const;

  const Model* model_;
  std::optional<Layout> layout_;  ///< Only for a model that takes codes or has vectors.
  std::vector<VectorSource> sources_;
  const Member* member_ = nullptr;
  const Matrix* map_ = nullptr;
  const std::vector<std::vector<RefinedBall>>* balls_ = nullptr;
};

/// Rows that were `placed`, on the axes of a member's mixture. They are worked out in parallel.
Matrix map_rows(const Embedding& embedding, const Matrix& placed_rows, Monitor& monitor);

}  // namespace mdlgbc
