#include "core/refine/first_member.hpp"

#include <algorithm>

#include "core/model/ranks.hpp"
#include "core/refine/host_refiner.hpp"

namespace mdlgbc::refine {
namespace {

/// Past so many features a square map would be larger than it is of use.
constexpr Index most_shown_map_features = 1024;

/// The scaled value at which a curve has a level, or comes closest. Of several, the nearest to
/// `own`.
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

void show_grown_balls(const TrainingData& rows, const GrownBalls& balls, Model& model) {
  // The scaled features span 0 to 1 already, so the training set's own scaling changes nothing.
  const TrainingSet training(rows.scaled, rows.labels);
  model.variance = training.model({}).variance;
  model.trees = balls.model.trees;
  std::vector<std::vector<RowId>> row_ids(model.ball_count());
  for (RowId row = 0; row < rows.count(); ++row) row_ids[balls.membership[row]].push_back(row);
  auto own = row_ids.begin();
  for (ClassTree& tree : model.trees) {
    for (Ball& ball : tree.balls) {
      ball =
          make_ball({.size = ball.size, .mean_safety = ball.mean_safety}, training.moments(*own));
      for (const RowId row : *own++) {
        ball.radius = larger(
            ball.radius,
            sqrt(squared_distance(training.row(row), ball.center.data(), training.features())));
      }
    }
  }
}

void show_first_member(Model& model) {
  Refinement& refinement = *model.refinement;
  const Member& first = refinement.members.front();
  const Index features = model.feature_count();
  refinement.strength = first.strength;
  if (features <= most_shown_map_features) {
    refinement.map = Matrix(features, features);
    for (Index k = 0; k < first.map.rows(); ++k)
      std::ranges::copy(first.map.row(k), refinement.map.row(first.curves[k].feature).begin());
  }
  refinement.balls = first.balls;
  for (Index label = 0; label < model.class_count(); ++label) {
    const ClassTree& tree = model.trees[label];
    for (std::size_t b = 0; b < tree.balls.size(); ++b) {
      RefinedBall& shown = refinement.balls[label][b];
      shown.bias -= weight_length(tree.size(), tree.balls[b].size);
      shown.variance.resize(features, 1);
      const std::vector<double> levels = std::exchange(shown.center, tree.balls[b].center);
      for (std::size_t k = 0; k < levels.size(); ++k) {
        double& center = shown.center[first.curves[k].feature];
        center = scaled_at(refinement, first.curves[k], levels[k], center);
      }
    }
  }
}

TrainingSet rows_as_grown(const Model& model, const Matrix& scaled, const Labels& labels) {
  const Growth& growth = model.refinement->growth;
  if (model.refinement->members.empty()) return {scaled, labels, model.variant};
  const std::vector<RowId> row_ids = all_rows(scaled.rows());
  const CurvedRows curved{row_ids, growth.curves};
  TrainingSet training(levels_of(knot_positions_of(*model.refinement, scaled), curved),
                       classes_of(curved, labels, model.variant));
  for (Index label = 0; label < model.class_count(); ++label)
    training.set_min_ball_size(label, growth.min_ball_sizes[label]);
  return training;
}

}  // namespace mdlgbc::refine
