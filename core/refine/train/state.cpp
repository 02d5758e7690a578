#include "core/refine/train/state.hpp"

namespace mdlgbc::refine {

Corrections::Corrections(Carver& memory, const Shape& shape) {
  const Index begin = memory.bytes();
  memory.give(shape.knots, rises, bumps);
  memory.give(shape.features * shape.axis_line(), map);
  memory.give(shape.axes, axis_logs);
  memory.give(shape.features * shape.classes, class_shifts);
  memory.give(shape.axes * shape.classes, class_logs);
  memory.give(shape.features * shape.ball_line(), shifts);
  memory.give(shape.axes * shape.ball_line(), logs);
  memory.give(shape.ball_line(), biases);
  count = (memory.bytes() - begin) / Index{sizeof(float)};
}

Given::Given(Carver& memory, const Shape& shape) {
  Carver counter;
  memory.give(shape.features, curves);
  memory.give(shape.segments, ball_segments);
  memory.give(Corrections(counter, shape).count / most_lanes, restraints);
  memory.give(shape.classes + 1, class_balls, class_segments);
  memory.give(shape.ball_line(), ball_labels, offsets);
  memory.give(shape.knots, levels);
  memory.give(shape.features * shape.axis_line(), map);
  memory.give(shape.features * shape.ball_line(), centers, deviations);
  memory.give(shape.axes * shape.ball_line(), precisions);
  memory.give(shape.bent_knots * shape.ball_line(), knot_shares);
  memory.give(1, temper, noise);
}

Corrected::Corrected(Carver& memory, const Shape& shape) {
  memory.give(shape.knots, levels);
  memory.give(shape.features * shape.axis_line(), map);
  memory.give(shape.features * shape.ball_line(), centers);
  memory.give(shape.axes * shape.ball_line(), precisions);
  memory.give(shape.ball_line(), biases);
}

State::State(Carver& memory, const Shape& shape, Index strip_rows)
    : Shape(shape),
      strip(strip_rows),
      given(memory, shape),
      now(memory, shape),
      value(memory, shape),
      slope(memory, shape) {
  memory.give(value.count, mean_slopes, mean_squares);
  memory.give(knots, level_changes, level_slopes);
  memory.give(axes * ball_line(), mapped_centers, constants, mapped_center_slopes);
  memory.give(terms() * ball_line(), coefficients);
  memory.give(features * strip, row_places, curved, curved_slopes);
  memory.give(terms() * strip, row_terms, term_slopes);
  memory.give(balls * strip, lengths);
  memory.give(segments * strip, least, sums, scales);
  memory.give(strip, labels, weights, misses, pulls, pushes);
  memory.give(classes * strip, costs);
  memory.give(axes * strip, axis_slopes);
  memory.give(strip * term_line(), terms_by_row);
  memory.give(strip * axis_line(), axis_slopes_by_row);
  memory.give(ball_line() * term_line(), coefficient_slopes);
  memory.give(ball_line() * axis_line(), mapped_center_slopes_by_ball);
  memory.give(features * ball_line(), center_slopes);
  memory.give(bent_knots * most_lanes, level_slope_parts);
  memory.give(features, sensitivities);
}

}  // namespace mdlgbc::refine
