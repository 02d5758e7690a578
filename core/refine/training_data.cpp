#include "core/refine/training_data.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/threads.hpp"
#include "core/model/ranks.hpp"

namespace mdlgbc::refine {
namespace {

constexpr double scaled_rank_share = 0.5;
/// The features' curves share this many straight segments, within the limits for one curve.
constexpr Index all_segments = 2048, fewest_segments = 8, most_segments = 32;

std::vector<RankCurve> rank_curves(const Model& model, MatrixView features, Monitor& monitor) {
  const Index segments = std::clamp(all_segments / features.cols(), fewest_segments, most_segments);
  std::vector<RankCurve> curves(features.cols());
  for_each_range(features.cols(), ceil_div(16384, features.rows()), [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      std::vector<double> values(features.rows());
      for (Index i = 0; i < features.rows(); ++i)
        values[i] = scale_by_range(model, j, features(i, j));
      curves[j] = rank_curve(std::move(values), segments);
    }
    monitor.advance();
  });
  return curves;
}

}  // namespace

TrainingData::TrainingData(MatrixView features, const Labels& row_labels, Model unfitted,
                           int threads, Monitor& monitor)
    : labels(row_labels), model(std::move(unfitted)) {
  model.refinement = {.rank_share = scaled_rank_share};
  on_threads(threads, [&] { model.refinement->curves = rank_curves(model, features, monitor); });
  scaled = scale_rows(model, features, threads);
  knot_positions = knot_positions_of(*model.refinement, scaled);
  std::vector<Index> sizes(classes());
  for (const std::int32_t label : labels.codes()) ++sizes[label];
  for (const Index size : sizes) class_lengths.push_back(class_length(size, count(), classes()));
}

FloatMatrix knot_positions_of(const Refinement& refinement, const Matrix& scaled) {
  FloatMatrix knot_positions(scaled.rows(), scaled.cols());
  for (Index i = 0; i < knot_positions.rows; ++i) {
    for (Index j = 0; j < knot_positions.cols; ++j) {
      knot_positions[i][j] = static_cast<float>(
          knot_position(refinement.curves[j], refinement.rank_share, scaled(i, j)));
    }
  }
  return knot_positions;
}

std::vector<RowId> all_rows(Index count) {
  std::vector<RowId> rows(count);
  std::iota(rows.begin(), rows.end(), RowId{0});
  return rows;
}

}  // namespace mdlgbc::refine
