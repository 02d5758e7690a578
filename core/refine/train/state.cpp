// The layouts of parameters.hpp and state.hpp.
#include "core/refine/train/state.hpp"

namespace mdlgbc::refine {

Deltas::Deltas(BumpAllocator& memory, const Shape& shape) {
  const Index begin = memory.used_bytes();
  memory.take_each(shape.knots, rises, bumps);
  memory.take_each(shape.entries * shape.component_stride(), vectors);
  memory.take_each(shape.features * shape.axis_stride(), map);
  memory.take_each(shape.axes, axis_logs);
  memory.take_each(shape.features * shape.classes, class_shifts);
  memory.take_each(shape.axes * shape.classes, class_logs);
  memory.take_each(shape.features * shape.ball_stride(), shifts);
  memory.take_each(shape.axes * shape.ball_stride(), logs);
  memory.take_each(shape.ball_stride(), biases);
  count = (memory.used_bytes() - begin) / Index{sizeof(float)};
}

InitialParameters::InitialParameters(BumpAllocator& memory, const Shape& shape) {
  memory.take_each(shape.features, curves);
  memory.take_each(shape.segments, ball_segments);
  memory.take_each(bytes_for<Deltas>(shape) / Index{sizeof(float)} / max_lanes, groups);
  memory.take_each(shape.classes + 1, class_balls, class_segments);
  memory.take_each(shape.ball_stride(), ball_labels, offsets);
  memory.take_each(shape.knots, levels);
  memory.take_each(shape.features * shape.axis_stride(), map);
  memory.take_each(shape.features * shape.ball_stride(), centers, deviations);
  memory.take_each(shape.axes * shape.ball_stride(), precisions);
  memory.take_each(shape.features * shape.balls + 1, center_shares.starts);
  memory.take_each(shape.knots + 1, knot_shares.starts);
  memory.take_each(shape.shares, center_shares.entries, knot_shares.entries);
  memory.take_each(shape.sources, vector_sources);
  memory.take_each(shape.entries, entry_settings);
  memory.take_each((shape.entries + 1) * shape.component_stride(), vectors);
  memory.take_each(1, scalars);
}

Parameters::Parameters(BumpAllocator& memory, const Shape& shape) {
  memory.take_each(shape.knots, levels);
  memory.take_each(shape.features * shape.axis_stride(), map);
  memory.take_each(shape.features * shape.ball_stride(), centers);
  memory.take_each(shape.axes * shape.ball_stride(), precisions);
  memory.take_each(shape.ball_stride(), biases);
  memory.take_each(shape.entries * shape.component_stride(), vectors);
}

State::State(BumpAllocator& memory, const Shape& shape, Index micro_batch_rows)
    : Shape(shape),
      capacity(micro_batch_rows),
      initial(memory, shape),
      current(memory, shape),
      delta(memory, shape),
      gradient(memory, shape) {
  memory.take_each(2 * delta.count, adam_m);
  memory.take_each(knots, level_changes, d_levels);
  memory.take_each(axes * ball_stride(), projected_centers, constants, d_projected_centers);
  memory.take_each(features * capacity, row_positions, curved, d_curved);
  memory.take_each(sources * capacity, entry_places);
  memory.take_each(capacity * component_stride(), d_sums_t);
  memory.take_each(terms() * capacity, row_terms);
  memory.take_each(balls * capacity, lengths);
  memory.take_each(segments * capacity, segment_minima, segment_sums, segment_scales);
  memory.take_each(capacity, labels, weights, errors, own_factors, rival_factors);
  memory.take_each(classes * capacity, costs);
  memory.take_each(axes * capacity, d_projected);
  memory.take_each(capacity * term_stride(), row_terms_t, d_row_terms_t);
  memory.take_each(capacity * axis_stride(), d_projected_t);
  memory.take_each(ball_stride() * term_stride(), coefficients, d_coefficients);
  memory.take_each(ball_stride() * axis_stride(), d_projected_centers_t);
  memory.take_each(features * ball_stride(), d_centers);
  memory.take_each(features, sensitivities);
}

}  // namespace mdlgbc::refine
