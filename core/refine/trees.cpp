#include "core/refine/trees.hpp"

#include <algorithm>
#include <mutex>

#include "core/base/threads.hpp"
#include "core/method/screening.hpp"
#include "core/model/ensemble.hpp"
#include "core/model/repeats.hpp"
#include "core/model/summaries.hpp"
#include "core/refine/host_refiner.hpp"

namespace mdlgbc::refine {
namespace {

/// The summaries of a coded column's features over some rows. `place` is where they have its code.
void summarize_codes(const CodedColumn& column, const Matrix& rows, Index place,
                     std::vector<FeatureSummary>& summaries) {
  Matrix rare(column.rare > 0 ? rows.rows() : 0, 1);
  for (Index i = 0; i < rows.rows(); ++i) {
    if (rows(i, place) < 0) continue;
    const auto [feature, value] = column.feature_of(static_cast<Index>(rows(i, place)));
    (feature == column.rare_feature ? rare(i, 0) : summaries[feature].mean) += value;
  }
  const auto finish_flag = [&](FeatureSummary& flag) {
    const double share = flag.mean / static_cast<double>(rows.rows());
    flag = {share, sqrt(share * (1 - share)), floor(share), ceil(share)};
  };
  std::ranges::for_each(std::span(summaries).subspan(column.first, column.common), finish_flag);
  if (column.gap_feature >= 0) finish_flag(summaries[column.gap_feature]);
  if (column.rare > 0) summaries[column.rare_feature] = summarize(rare).front();
}

/// Gives a ball the summaries of its coded rows, and their radius about the mean in scaled units.
/// `scaled` are their `input_rows`. Each scaled feature's moments are added to `moments`.
void describe(const Model& model, const Layout& layout, const Matrix& rows, const Matrix& scaled,
              Ball& ball, std::vector<Moments>& moments) {
  const Index numbers = std::ssize(layout.numbers);
  ball.summaries.assign(layout.features, {});
  const std::vector<FeatureSummary> by_place = summarize(rows);
  for (Index j = 0; j < numbers; ++j) ball.summaries[layout.numbers[j]] = by_place[j];
  for (Index place = numbers; const CodedColumn& column : layout.coded)
    summarize_codes(column, rows, place++, ball.summaries);
  std::vector<double> center;
  for (const FeatureSummary& own : ball.summaries)
    center.push_back(scale_value(model, std::ssize(center), own.mean));
  // A row's features are 0 but for one of each column, so its distance is found from that of 0.
  double without_codes = 0, radius2 = 0;
  for (Index j = 0; j < layout.features; ++j)
    without_codes += std::ranges::binary_search(layout.numbers, j) ? 0 : square(center[j]);
  for (Index i = 0; i < scaled.rows(); ++i) {
    double distance2 = without_codes;
    for (Index j = 0; j < numbers; ++j) {
      distance2 += square(scaled(i, j) - center[layout.numbers[j]]);
      moments[layout.numbers[j]].add(nearest_coordinate(scaled(i, j)));
    }
    for (Index j = numbers; j < scaled.cols(); ++j) {
      if (scaled(i, j) < 0) continue;
      const auto [feature, value] =
          layout.coded[j - numbers].feature_of(static_cast<Index>(scaled(i, j)));
      const double own = value / model.maximum[feature];
      distance2 += square(own - center[feature]) - square(center[feature]);
      moments[feature].add(nearest_coordinate(own));
    }
    radius2 = larger(radius2, distance2);
  }
  ball.radius = sqrt(radius2);
}

}  // namespace

std::vector<std::int64_t> set_trees(const TrainingData& data, const GrownBalls& balls, int threads,
                                    Model& model) {
  model.trees = balls.model.trees;
  const std::vector<std::span<const RowId>> by_ball = rows_by_ball(balls);
  std::vector<std::pair<Ball*, std::span<const RowId>>> all;
  for (ClassTree& tree : model.trees) {
    for (Ball& ball : tree.balls) all.emplace_back(&ball, by_ball[all.size()]);
  }
  const Index d = model.feature_count();
  std::vector<std::int64_t> keys(data.count());
  std::vector<Moments> totals(d);
  std::mutex mutex;
  const auto describe_some = [&](Index begin, Index end) {
    std::vector<Moments> moments(d);
    for (const auto& [ball, row_ids] : std::span(all).subspan(begin, end - begin)) {
      const Matrix rows = take_rows(data.features, data.in_input(row_ids)),
                   scaled = input_rows(model, CodedRows(rows));
      describe(model, data.layout, rows, scaled, *ball, moments);
      for (Index i = 0; const std::int64_t key : row_keys(scaled)) keys[row_ids[i++]] = key;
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
  const Layout layout = input_layout(model);
  FloatMatrix positions(features.rows(), features.cols());
  std::vector<RankCurve> knots;
  for (const Index feature : layout.numbers) knots.push_back(refinement.curves[feature]);
  place_rows(model, layout, knots, take_rows(features, all_rows(features.rows())), positions[0]);
  const Growth& growth = refinement.growth;
  Transform transform{growth.curves, vector_sources(model, growth.vectors.rows()), growth.vectors};
  for (LearnedCurve& curve : transform.curves) curve.feature = layout.place_of(curve.feature);
  const CurvedRows curved{order, transform};
  TrainingSet training(levels_of(positions, curved), classes_of(curved, labels, model.variant));
  for (Index label = 0; label < model.class_count(); ++label)
    training.set_min_ball_size(label, refinement.growth.min_ball_sizes[label]);
  return training;
}

}  // namespace mdlgbc::refine
