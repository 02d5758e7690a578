#include "core/refine/training_data.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/threads.hpp"
#include "core/model/ranks.hpp"
#include "core/model/repeats.hpp"

namespace mdlgbc::refine {
namespace {

constexpr double scaled_rank_share = 0.5;
/// The features' curves share this many straight segments, within the limits for one curve.
constexpr Index all_segments = 2048, fewest_segments = 8, most_segments = 32;
/// A curve with fine knots has this many times the segments.
constexpr Index fine_factor = 8;

/// Sets `knots` and `fine_columns`.
void choose_knots(TrainingData& data, bool adds_fine_knots, Monitor& monitor) {
  const MatrixView features = data.features;
  const Index d = features.cols(),
              segments = std::clamp(all_segments / d, fewest_segments, most_segments);
  std::vector<RankCurve> fine(d);
  data.knots.resize(d);
  for_each_range(d, ceil_div(16384, features.rows()), [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      std::vector<double> values(features.rows());
      for (Index i = 0; i < features.rows(); ++i)
        values[i] = scale_by_range(data.model, j, features(i, j));
      const DistinctValues distinct(std::move(values));
      data.knots[j] = rank_curve(distinct, segments);
      if (adds_fine_knots) fine[j] = rank_curve(distinct, fine_factor * segments);
    }
    monitor.advance();
  });
  for (Index j = 0; j < d; ++j) {
    const bool is_finer = fine[j].values.size() > data.knots[j].values.size();
    data.fine_columns.push_back(is_finer ? std::ssize(data.knots) : j);
    if (is_finer) data.knots.push_back(std::move(fine[j]));
  }
}

}  // namespace

TrainingData::TrainingData(MatrixView rows, const Labels& row_labels, Model unfitted,
                           bool adds_fine_knots, int threads, Monitor& monitor)
    : features(std::move(rows)),
      input_rows(canonical_order(features, row_labels)),
      labels(labels_of(row_labels, input_rows)),
      model(std::move(unfitted)) {
  model.refinement = {.rank_share = scaled_rank_share};
  on_threads(threads, [&] { choose_knots(*this, adds_fine_knots, monitor); });
  knot_positions = FloatMatrix(features.rows(), std::ssize(knots));
  for_each_block(count(), features.cols(), threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      for (Index j = 0; j < features.cols(); ++j) {
        const double value = features(input_rows[i], j);
        knot_positions[i][j] = position_of(model, knots[j], j, value);
        if (const Index fine = fine_columns[j]; fine != j)
          knot_positions[i][fine] = position_of(model, knots[fine], j, value);
      }
    }
  });
  std::vector<Index> sizes(classes());
  for (const std::int32_t label : labels.codes()) ++sizes[label];
  for (const Index size : sizes) class_lengths.push_back(class_length(size, count(), classes()));
}

std::vector<RowId> canonical_order(MatrixView features, const Labels& labels) {
  std::vector<std::pair<std::uint64_t, std::int32_t>> keys;
  std::vector<double> buffer;
  for (Index i = 0; i < features.rows(); ++i) {
    const std::span<const double> row(features.row(i, buffer), features.cols());
    keys.emplace_back(hash_of(row), labels.codes()[i]);
  }
  std::vector<RowId> order = all_rows(features.rows());
  std::ranges::stable_sort(order, {}, [&](RowId row) { return keys[row]; });
  return order;
}

Labels labels_of(const Labels& labels, std::span<const RowId> row_ids) {
  std::vector<std::int32_t> codes;
  for (const RowId row : row_ids) codes.push_back(labels.codes()[row]);
  return {labels.classes(), std::move(codes)};
}

float position_of(const Model& model, const RankCurve& knots, Index feature, double value) {
  const double share = model.refinement->rank_share,
               scaled = blend_rank(knots, share, scale_by_range(model, feature, value));
  return static_cast<float>(knot_position(knots, share, scaled));
}

std::vector<RowId> all_rows(Index count) {
  std::vector<RowId> rows(count);
  std::iota(rows.begin(), rows.end(), RowId{0});
  return rows;
}

}  // namespace mdlgbc::refine
