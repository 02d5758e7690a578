#include "core/scaling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/ranks.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {
namespace {

/// A new row is not clipped to [0, 1], only held within this many spans, where its energy is
/// finite.
constexpr double farthest_scaled = 1e100;

/// The feature whose training range is one scaled unit of this one.
Index unit_of(const Model& model, Index feature) {
  return model.shared_feature < 0 ? feature : model.shared_feature;
}

/// Half of one scaled unit, since a whole one may overflow.
double half_unit(const Model& model, Index feature) {
  const Index unit = unit_of(model, feature);
  const double least = model.minimum[unit], most = model.maximum[unit];
  return least < most ? most / 2 - least / 2 : 0.5;
}

double undo_ranks(const Model& model, Index feature, double scaled) {
  if (!model.refinement) return scaled;
  return unblend_rank(model.refinement->curves[feature], model.refinement->rank_share, scaled);
}

}  // namespace

void check_values(MatrixView features) {
  if (features.rows() <= 0) throw InputError("the data has no rows");
  if (features.cols() <= 0) throw InputError("the data has no features");
  for (Index i = 0; i < features.rows(); ++i) {
    for (Index j = 0; j < features.cols(); ++j) {
      if (std::isfinite(features(i, j))) continue;
      throw InputError(fmt::format("row {}, feature {} is {}: every value must be finite", i + 1,
                                   j + 1, std::isnan(features(i, j)) ? "NaN" : "infinity"));
    }
  }
}

void choose_shared_feature(Model& model) {
  model.shared_feature = model.variant.shares_scale ? 0 : -1;
  // The halves tell apart ranges that overflow.
  const auto range = [&](Index j) {
    return std::pair(model.maximum[j] - model.minimum[j],
                     model.maximum[j] / 2 - model.minimum[j] / 2);
  };
  for (Index j = 1; j < model.feature_count() && model.variant.shares_scale; ++j) {
    if (range(j) > range(model.shared_feature)) model.shared_feature = j;
  }
}

double scale_by_range(const Model& model, Index feature, double value) {
  const Index unit = unit_of(model, feature);
  const double least = model.minimum[feature],
               span = model.maximum[unit] > model.minimum[unit]
                          ? model.maximum[unit] - model.minimum[unit]
                          : 1;
  return std::isfinite(span) ? (value - least) / span
                             : (value / 2 - least / 2) / half_unit(model, feature);
}

double scale_value(const Model& model, Index feature, double value) {
  const double scaled =
      std::clamp(scale_by_range(model, feature, value), -farthest_scaled, farthest_scaled);
  const auto& refined = model.refinement;
  return refined ? blend_rank(refined->curves[feature], refined->rank_share, scaled) : scaled;
}

Matrix scale_rows(const Model& model, MatrixView features) {
  if (features.rows() > 0 && features.cols() != model.feature_count()) {
    throw InputError(fmt::format("the data has {} features, but the model was fitted on {}",
                                 features.cols(), model.feature_count()));
  }
  check_values(features);
  Matrix scaled(features.rows(), features.cols());
  for (Index i = 0; i < scaled.rows(); ++i) {
    for (Index j = 0; j < scaled.cols(); ++j) scaled(i, j) = scale_value(model, j, features(i, j));
  }
  return scaled;
}

double Model::unscale(Index feature, double scaled) const {
  const double value = undo_ranks(*this, feature, scaled), half = half_unit(*this, feature);
  if (shared_feature >= 0) return minimum[feature] + value * half + value * half;
  return minimum[feature] < maximum[feature] ? std::lerp(minimum[feature], maximum[feature], value)
                                             : minimum[feature] + value;
}

double Model::unscale_deviation(Index feature, double center, double deviation) const {
  const double width = refinement ? undo_ranks(*this, feature, center + deviation) -
                                        undo_ranks(*this, feature, center - deviation)
                                  : 2 * deviation;
  return width * half_unit(*this, feature);
}

}  // namespace mdlgbc
