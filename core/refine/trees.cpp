#include "core/refine/trees.hpp"

#include "core/refine/host_refiner.hpp"

namespace mdlgbc::refine {

void set_trees(const TrainingData& data, const GrownBalls& balls, Model& model) {
  // The scaled features span 0 to 1 already, so the training set's own scaling changes nothing.
  const TrainingSet training(data.scaled, data.labels);
  model.variance = training.model({}).variance;
  model.trees = balls.model.trees;
  std::vector<std::vector<RowId>> row_ids(model.ball_count());
  for (RowId row = 0; row < data.count(); ++row) row_ids[balls.membership[row]].push_back(row);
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
