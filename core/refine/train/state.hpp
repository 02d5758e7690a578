// The tables of one descent, as any device lays them out. docs/refinement.md names their symbols.
//
// All are float32. A table "by feature and ball" has a line for each feature, and along it the
// balls, padded with zeros. Such a line is read in packs of as many values as the device has lanes.
#pragma once

#include <cstddef>

#include "core/base/arithmetic.hpp"

namespace mdlgbc::refine {

/// Lines are padded to a multiple of this, and no device has more lanes.
inline constexpr int max_lanes = 16;
/// A class's balls are summed in segments of so many, which a GPU can take side by side.
inline constexpr int segment_balls = 32;
/// The most rows that one step learns from.
inline constexpr Index max_batch = 256;
/// What Adam keeps, at each step, of its mean slope and of its mean square.
inline constexpr float beta1 = 0.85F, beta2 = 0.99F;

MDLGBC_HOST_DEVICE constexpr Index padded(Index count) { return round_up(count, max_lanes); }

struct Shape {
  Index features = 0, axes = 0, balls = 0, classes = 0, segments = 0;
  Index knots = 0;            ///< Of all features' curves.
  Index bent_knots = 0;       ///< Of those with over two. A straight curve has nothing to learn.
  Index most_bent_knots = 0;  ///< Of one curve.

  /// A length is a polynomial in the row: each axis squared, each axis, and 1.
  MDLGBC_HOST_DEVICE Index terms() const { return 2 * axes + 1; }
  /// An odd number of cache lines, so that a table's columns do not crowd into one set.
  MDLGBC_HOST_DEVICE Index ball_stride() const { return padded(balls) | max_lanes; }
  MDLGBC_HOST_DEVICE Index axis_stride() const { return padded(axes); }
  MDLGBC_HOST_DEVICE Index term_stride() const { return padded(terms()); }
};

/// Cuts arrays from one block of memory. Without a block, it only counts.
class Carver {
 public:
  explicit Carver(std::byte* block = nullptr) : block_(block) {}

  template <typename... Values>
  void give(Index count, Values*&... arrays) {
    ((arrays = reinterpret_cast<Values*>(take(padded(count) * Index{sizeof(Values)}))), ...);
  }
  Index bytes() const { return bytes_; }

 private:
  std::byte* take(Index bytes) {
    bytes_ += bytes;
    return block_ == nullptr ? nullptr : block_ + (bytes_ - bytes);
  }

  std::byte* block_;
  Index bytes_ = 0;
};

/// What is learned. Each table starts at 0, and they lie one after the other in this order.
struct Deltas {
  Deltas(Carver& memory, const Shape& shape);

  float* rises;         ///< By knot: lifts the curve there and at all later knots.
  float* bumps;         ///< By knot: lifts it there alone.
  float* map;           ///< By feature and axis.
  float* axis_logs;     ///< By axis: added to every ball's log precision.
  float* class_shifts;  ///< By feature and class, in each ball's deviations.
  float* class_logs;    ///< By axis and class.
  float* shifts;        ///< By feature and ball.
  float* logs;          ///< By axis and ball.
  float* biases;        ///< By ball.
  Index count;          ///< Of all their values, padding included.

  MDLGBC_HOST_DEVICE float* all() const { return rises; }
};

/// How `max_lanes` neighbouring corrections are held back and moved.
struct ParameterGroup {
  float penalty;  ///< Half of a correction's square times this, times lambda, is added to the code.
  float pace;     ///< A factor on the learning rate.
  bool is_shared;  ///< All rows bear on it, so it is held by the root of lambda.
};

struct CurveTerms {
  std::int32_t column;  ///< In the table of places.
  std::int32_t first_knot, knots;
  std::int32_t
      first_bent;  ///< Its first line of `InitialParameters::knot_shares`, or -1 if it is straight.
  float rise_step, bump_step;  ///< How far a correction of 1 moves a level.
};

/// A place lies this far past this knot, on the way to the next.
struct Between {
  MDLGBC_HOST_DEVICE Between(const CurveTerms& curve, float place) {
    const int before = smaller(static_cast<int>(place), curve.knots - 2);
    knot = curve.first_knot + before;
    fraction = place - static_cast<float>(before);
  }

  Index knot;
  float fraction;
};

struct Segment {
  std::int32_t label, first_ball, balls;
};

/// What a descent starts from, and never changes.
struct InitialParameters {
  InitialParameters(Carver& memory, const Shape& shape);

  CurveTerms* curves;
  Segment* ball_segments;
  ParameterGroup* groups;
  std::int32_t *class_balls, *class_segments;  ///< Each class's first, and then their number.
  std::int32_t* ball_labels;
  float *levels, *map;
  float *centers, *deviations;  ///< By feature and ball.
  float* precisions;            ///< By axis and ball, with the temper in them.
  float* offsets;               ///< By ball: its length at its centre.
  float*
      knot_shares;  ///< By bent knot and ball: the level's weight in the mean of the ball's rows.
  float* temper;
  float* noise;  ///< The most that a training row is moved along a feature.
};

/// What the corrections make of that.
struct Parameters {
  Parameters(Carver& memory, const Shape& shape);

  float *levels, *map, *centers, *precisions, *biases;
};

/// Everything, for strips of up to `strip` rows. It must start as zeros, but for `initial`.
struct State : Shape {
  State(Carver& memory, const Shape& shape, Index micro_batch_rows);

  Index strip;
  const float* knot_positions = nullptr;  ///< By training row and column.
  Index columns = 0;

  InitialParameters initial;
  Parameters current;
  Deltas delta, gradient;
  float *adam_m, *adam_v;  ///< Adam's, in the order of `Deltas::all`.

  float* level_changes;
  float *projected_centers, *constants;  ///< By axis and ball.
  float* coefficients;                   ///< By term and ball.

  // Each of these has a value for every row of the strip along its lines.
  float *row_positions, *curved;  ///< By feature.
  float* row_terms;               ///< By term.
  float* lengths;                 ///< By ball. They become shares, and then the lengths' slopes.
  float *least, *sums, *scales;   ///< By segment.
  float *labels, *weights, *errors, *pulls, *pushes;
  float* costs;  ///< By class.
  float *d_row_terms, *d_projected, *d_curved;
  // The same by row, for the right of a product.
  float *row_terms_t, *d_projected_t;

  float* d_coefficients_t;  ///< By ball and term.
  float *d_projected_centers, *d_projected_centers_t, *d_centers;
  float *d_levels, *d_level_parts;
  float* sensitivities;  ///< By feature.
};

/// A row in a batch.
struct Sample {
  RowId row;
  std::int32_t label;
  std::int32_t hidden_ball = -1;  ///< One that may not code it.
  float weight = 1;
};

/// What the passes are to do with a strip of rows, or at the end of a step.
enum class Task : std::uint8_t {
  parameters,     ///< Work out the mixture from the corrections.
  costs,          ///< Set `costs`.
  errors,         ///< Set `errors`: the probability of the wrong classes.
  sensitivities,  ///< Add to `sensitivities`: the squared slopes of that by the curved features.
  train,   ///< Add to the slopes of the labels' code, with noise on the rows and balls hidden.
  correct  ///< Carry those back to the corrections, move these, and apply them.
};

/// What is the same for all strips of a step.
struct Step {
  std::uint64_t seed = 0;
  float rate = 0, strength = 0, root_strength = 0;
  float rows_per_sample = 1;  ///< The batch stands for all rows.
};

struct MicroBatch {
  Task task;
  const Sample* samples = nullptr;
  Index count = 0;
  Index first = 0;  ///< Its position in the batch. How a batch is cut into strips changes no bit.
  Step step = {};

  MDLGBC_HOST_DEVICE Index width() const { return padded(count); }
};

/// Each entry of `out` is a chain of fused multiply-adds in the order of the inner index, from 0 or
/// from what it held. The lines of `right` and `out` are padded, and that may be overwritten.
struct Product {
  Index rows, cols, depth;
  const float* left;
  Index left_row_step, left_inner_step;
  const float* right;
  Index right_line;
  float* out;
  Index out_line;
  bool adds = false;
};

/// The items of a pass, and how far each reaches along its line.
struct Extent {
  Index items, width;
};

}  // namespace mdlgbc::refine
