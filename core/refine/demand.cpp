#include "core/refine/demand.hpp"

#include <algorithm>

#include "core/refine/initialization.hpp"
#include "core/refine/train/sampler.hpp"
#include "core/refine/vectors.hpp"

namespace mdlgbc::refine {

Demand demand_of(const TrainingData& data, std::span<const RowId> row_ids, Grain grain,
                 Index fewest, Index most, bool may_have_wide_map) {
  const Labels labels = data.labels.take(row_ids);
  TrainingClasses classes(labels, most, data.model.variant);
  // The fewest features allow the smallest balls.
  const std::vector<Index> sizes =
      min_ball_sizes(data, {labels, fewest, data.model.variant}, grain);
  Shape shape{most, larger(axis_count(most, false), axis_count(fewest, may_have_wide_map))};
  shape.classes = data.classes();
  for (Index label = 0; label < shape.classes; ++label) {
    classes.set_min_ball_size(label, sizes[label]);
    const Index balls = ceil_div(std::ssize(classes.class_rows(label)), sizes[label]);
    shape.balls += balls;
    shape.segments += static_cast<std::int32_t>(ceil_div(balls, segment_balls));
  }
  std::vector<std::int32_t> knots;
  for (const Index column : data.fine_columns)
    knots.push_back(larger(static_cast<std::int32_t>(data.knots[column].values.size()), 2));
  std::ranges::sort(knots, std::greater());
  if (!data.codes.empty()) {
    Index entries = std::ssize(data.codes);
    for (Index j = 0; j < data.numbers(); ++j) entries += std::ssize(data.knots[j].values);
    shape.set_vectors(entries, smaller(most, component_limit(data)), data.layout.width());
  }
  for (const std::int32_t count : std::span(knots).first(smaller(most, data.numbers()))) {
    shape.max_curve_knots = larger(shape.max_curve_knots, count);
    shape.knots += count;
    // A row bears on two knots of each curve that is trained.
    if (count > 2) shape.shares += smaller(shape.balls * count, 2 * classes.rows());
  }
  return {std::move(classes), shape,
          larger(most_planned_samples(data.count()),
                 smaller(data.knot_positions.rows, max_validation_sample))};
}

}  // namespace mdlgbc::refine
