#include "core/refine/trees.hpp"

#include "core/refine/host_refiner.hpp"

namespace mdlgbc::refine {

void set_trees(const TrainingData& data, const GrownBalls& balls, Matrix scaled, Model& model) {
  // The scaled features span 0 to 1 already, so the training set's own scaling changes nothing. Its
  // labels play no part in what is asked of it.
  const TrainingSet training(std::exchange(scaled, {}), data.labels);
  model.variance = training.model({}).variance;
  model.trees = balls.model.trees;
  std::vector<std::vector<RowId>> row_ids(model.ball_count());
  for (RowId row = 0; row < data.count(); ++row)
    row_ids[balls.membership[row]].push_back(data.input_rows[row]);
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

GrownRows in_input_order(const TrainingData& data, GrownRows grown) {
  const std::vector<double> gaps2 = grown.gaps2;
  for (RowId row = 0; row < data.count(); ++row) grown.gaps2[data.input_rows[row]] = gaps2[row];
  for (RowId& row : grown.row_ids) row = data.input_rows[row];
  return grown;
}

std::vector<RowId> growth_order(const Model& model, MatrixView features, const Labels& labels) {
  return model.refinement && model.refinement->growth.is_canonical
             ? canonical_order(features, labels)
             : all_rows(features.rows());
}

TrainingSet rows_as_grown(const Model& model, MatrixView features, const Labels& labels,
                          std::span<const RowId> order) {
  if (!model.refinement) return {features, labels, model.variant};
  const Refinement& refinement = *model.refinement;
  if (refinement.members.empty()) return {scale_rows(model, features), labels, model.variant};
  FloatMatrix positions(features.rows(), features.cols());
  for (Index i = 0; i < positions.rows; ++i) {
    for (Index j = 0; j < positions.cols; ++j)
      positions[i][j] = position_of(model, refinement.curves[j], j, features(i, j));
  }
  const CurvedRows curved{order, refinement.growth.curves};
  TrainingSet training(levels_of(positions, curved), classes_of(curved, labels, model.variant));
  for (Index label = 0; label < model.class_count(); ++label)
    training.set_min_ball_size(label, refinement.growth.min_ball_sizes[label]);
  return training;
}

}  // namespace mdlgbc::refine
