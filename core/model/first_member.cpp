// `summarize_first_member`, of ensemble.hpp.
#include <algorithm>
#include <utility>

#include "core/model/mixture.hpp"
#include "core/model/ranks.hpp"

namespace mdlgbc {
namespace {

/// With more features than this, the square map is left empty, as it would take too much memory.
constexpr Index most_shown_map_features = 1024;

/// Inverts a curve: the scaled value at which it has `level`, or comes closest to that. Of several
/// such values, the one nearest to `own`.
double scaled_at(const Refinement& refinement, const LearnedCurve& curve, double level,
                 double own) {
  const auto scaled = [&](Index knot) {
    return blend_knot(refinement.curves[curve.feature], refinement.rank_share, knot);
  };
  std::pair best{infinity, infinity};
  double found = own;
  for (Index knot = 0; knot + 1 < std::ssize(curve.levels); ++knot) {
    const double from = curve.levels[knot], to = curve.levels[knot + 1],
                 reached = std::clamp(level, smaller(from, to), larger(from, to));
    if (fabs(level - reached) > best.first || from == to) continue;
    const double value = std::lerp(scaled(knot), scaled(knot + 1), (reached - from) / (to - from));
    if (const std::pair miss{fabs(level - reached), fabs(value - own)}; miss < best) {
      best = miss;
      found = value;
    }
  }
  return found;
}

}  // namespace

void summarize_first_member(Model& model) {
  Refinement& refinement = *model.refinement;
  const Member& first = refinement.members.front();
  const Index features = model.feature_count();
  refinement.strength = first.strength;
  if (features <= most_shown_map_features) {
    refinement.map = Matrix(features, features);
    const Embedding embedding(model);
    std::vector<double> along(first.map.rows());
    for (Index axis = 0; axis < smaller(first.map.cols(), features); ++axis) {
      for (Index k = 0; k < first.map.rows(); ++k) along[k] = first.map(k, axis);
      for (Index j = 0; const double part : embedding.pull_back(along, first.vectors))
        refinement.map(j++, axis) = part;
    }
  }
  refinement.balls = first.balls;
  for (Index label = 0; label < model.class_count(); ++label) {
    const ClassTree& tree = model.trees[label];
    const std::vector<double> lengths = weight_lengths(tree);
    for (std::size_t b = 0; b < tree.balls.size(); ++b) {
      RefinedBall& shown = refinement.balls[label][b];
      shown.bias -= lengths[b];
      shown.variance.resize(features, 1);
      const std::vector<double> levels = std::exchange(shown.center, tree.balls[b].center);
      for (std::size_t k = 0; k < first.curves.size(); ++k) {
        double& center = shown.center[first.curves[k].feature];
        center = scaled_at(refinement, first.curves[k], levels[k], center);
      }
    }
  }
}

}  // namespace mdlgbc
