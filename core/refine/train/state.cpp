#include "core/refine/train/state.hpp"

namespace mdlgbc::refine {

Deltas::Deltas(Carver& memory, const Shape& shape) {
  const Index begin = memory.bytes();
  memory.give(shape.knots, rises, bumps);
  memory.give(shape.features * shape.axis_stride(), map);
  memory.give(shape.axes, axis_logs);
  memory.give(shape.features * shape.classes, class_shifts);
  memory.give(shape.axes * shape.classes, class_logs);
  memory.give(shape.features * shape.ball_stride(), shifts);
  memory.give(shape.axes * shape.ball_stride(), logs);
  memory.give(shape.ball_stride(), biases);
  count = (memory.bytes() - begin) / Index{sizeof(float)};
}

InitialParameters::InitialParameters(Carver& memory, const Shape& shape) {
  Carver counter;
  memory.give(shape.features, curves);
  memory.give(shape.segments, ball_segments);
  memory.give(Deltas(counter, shape).count / max_lanes, groups);
  memory.give(shape.classes + 1, class_balls, class_segments);
  memory.give(shape.ball_stride(), ball_labels, offsets);
  memory.give(shape.knots, levels);
  memory.give(shape.features * shape.axis_stride(), map);
  memory.give(shape.features * shape.ball_stride(), centers, deviations);
  memory.give(shape.axes * shape.ball_stride(), precisions);
  memory.give(shape.bent_knots * shape.ball_stride(), knot_shares);
  memory.give(1, temper, noise);
}

Parameters::Parameters(Carver& memory, const Shape& shape) {
  memory.give(shape.knots, levels);
  memory.give(shape.features * shape.axis_stride(), map);
  memory.give(shape.features * shape.ball_stride(), centers);
  memory.give(shape.axes * shape.ball_stride(), precisions);
  memory.give(shape.ball_stride(), biases);
}

State::State(Carver& memory, const Shape& shape, Index micro_batch_rows)
    : Shape(shape),
      strip(micro_batch_rows),
      initial(memory, shape),
      current(memory, shape),
      delta(memory, shape),
      gradient(memory, shape) {
  memory.give(delta.count, adam_m, adam_v);
  memory.give(knots, level_changes, d_levels);
  memory.give(axes * ball_stride(), projected_centers, constants, d_projected_centers);
  memory.give(terms() * ball_stride(), coefficients);
  memory.give(features * strip, row_positions, curved, d_curved);
  memory.give(terms() * strip, row_terms, d_row_terms);
  memory.give(balls * strip, lengths);
  memory.give(segments * strip, least, sums, scales);
  memory.give(strip, labels, weights, errors, pulls, pushes);
  memory.give(classes * strip, costs);
  memory.give(axes * strip, d_projected);
  memory.give(strip * term_stride(), row_terms_t);
  memory.give(strip * axis_stride(), d_projected_t);
  memory.give(ball_stride() * term_stride(), d_coefficients_t);
  memory.give(ball_stride() * axis_stride(), d_projected_centers_t);
  memory.give(features * ball_stride(), d_centers);
  memory.give(bent_knots * max_lanes, d_level_parts);
  memory.give(features, sensitivities);
}

}  // namespace mdlgbc::refine
