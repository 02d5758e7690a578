#include "core/refine/training_data.hpp"

#include <tbb/task_arena.h>

#include <algorithm>
#include <numeric>

#include "core/base/parallel.hpp"
#include "core/model/ranks.hpp"

namespace mdlgbc::refine {
namespace {

constexpr double scaled_rank_share = 0.5;
/// The features share this many segments, within the limits for each.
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

Rows::Rows(MatrixView features, const Labels& row_labels, const TrainingSet& training,
           Monitor& monitor)
    : labels(row_labels), model(training.model({})) {
  model.refinement = {.rank_share = scaled_rank_share,
                      .curves = rank_curves(model, features, monitor)};
  scaled = scale_rows(model, features, tbb::this_task_arena::max_concurrency());
  places = places_of(*model.refinement, scaled);
  for (Index label = 0; label < classes(); ++label)
    class_lengths.push_back(training.terms(label).class_length);
}

Floats places_of(const Refinement& refinement, const Matrix& scaled) {
  Floats places(scaled.rows(), scaled.cols());
  for (Index i = 0; i < places.rows; ++i) {
    for (Index j = 0; j < places.cols; ++j) {
      places[i][j] = static_cast<float>(
          place_among_knots(refinement.curves[j], refinement.rank_share, scaled(i, j)));
    }
  }
  return places;
}

std::vector<RowId> all_rows(Index count) {
  std::vector<RowId> rows(count);
  std::iota(rows.begin(), rows.end(), RowId{0});
  return rows;
}

}  // namespace mdlgbc::refine
