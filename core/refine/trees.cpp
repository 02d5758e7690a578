#include "core/refine/trees.hpp"

#include <algorithm>
#include <mutex>

#include "core/base/threads.hpp"
#include "core/method/screening.hpp"
#include "core/model/repeats.hpp"
#include "core/model/summaries.hpp"
#include "core/refine/host_refiner.hpp"

namespace mdlgbc::refine {
namespace {

/// Gives a ball the summaries of its rows, and their radius about the mean in scaled units.
void describe(const Model& model, const Matrix& rows, const Matrix& scaled, Ball& ball) {
  ball.summaries = summarize(rows);
  std::vector<double> center;
  for (const FeatureSummary& own : ball.summaries)
    center.push_back(scale_value(model, std::ssize(center), own.mean));
  double radius2 = 0;
  for (Index i = 0; i < scaled.rows(); ++i) {
    double distance2 = 0;
    for (Index j = 0; j < scaled.cols(); ++j) distance2 += square(scaled(i, j) - center[j]);
    radius2 = larger(radius2, distance2);
  }
  ball.radius = sqrt(radius2);
}

}  // namespace

std::vector<std::int64_t> set_trees(const TrainingData& data, const GrownBalls& balls, int threads,
                                    Model& model) {
  model.trees = balls.model.trees;
  std::vector<std::pair<Ball*, std::span<const RowId>>> all;
  for (ClassTree& tree : model.trees) {
    for (Ball& ball : tree.balls) all.push_back({&ball, {}});
  }
  // Each ball's rows lie together in the order that growing left.
  for (std::span<const RowId> left = balls.grown.row_ids; !left.empty();) {
    auto& [ball, row_ids] = all[balls.membership[left.front()]];
    row_ids = left.first(ball->size);
    left = left.subspan(ball->size);
  }
  const Index d = model.feature_count();
  std::vector<std::int64_t> keys(data.count());
  std::vector<Moments> totals(d);
  std::mutex mutex;
  const auto describe_some = [&](Index begin, Index end) {
    std::vector<Moments> moments(d);
    for (const auto& [ball, row_ids] : std::span(all).subspan(begin, end - begin)) {
      const Matrix rows = take_rows(data.features, data.in_input(row_ids)),
                   scaled = scale_rows(model, rows);
      describe(model, rows, scaled, *ball);
      for (Index i = 0; const std::int64_t key : row_keys(scaled)) {
        for (Index j = 0; j < d; ++j) moments[j].add(nearest_coordinate(scaled(i, j)));
        keys[row_ids[i++]] = key;
      }
    }
    const std::lock_guard lock(mutex);
    for (Index j = 0; j < d; ++j) totals[j] = totals[j] + moments[j];
  };
  for_each_block(std::ssize(all), d * data.count() / std::ssize(all), threads, describe_some);
  model.variance.clear();
  for (const Moments& feature : totals) model.variance.push_back(variance(data.count(), feature));
  return keys;
}

GrownRows in_input_order(const TrainingData& data, GrownRows grown) {
  const std::vector<double> gaps2 = grown.gaps2;
  for (RowId row = 0; row < data.count(); ++row) grown.gaps2[data.input_rows[row]] = gaps2[row];
  grown.row_ids = data.in_input(grown.row_ids);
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
