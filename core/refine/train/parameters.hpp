// The network's parameters: what they start from, what is learned, and the sum of the two.
//
// All arrays are float32 and row-major. A comment "[a, b]" gives an array's shape. Its rows are
// padded with zeros to the stride that `Shape` gives for b, so that whole vectors can go over them.
#pragma once

#include "core/base/bump_allocator.hpp"
#include "core/base/float_matrix.hpp"
#include "core/model/vectors.hpp"

namespace mdlgbc::refine {

/// A class's balls are summed in *segments* of so many, which a GPU can take side by side.
inline constexpr int segment_balls = 32;

struct Shape {
  Index features = 0, axes = 0, balls = 0, classes = 0;
  Index shares = 0;  ///< The nonzero entries of `InitialParameters::center_shares`.
  // The rest have 32 bits, so that five members' states fit in a kernel's arguments.
  std::int32_t segments = 0;
  std::int32_t knots = 0;            ///< Of all the features' curves together.
  std::int32_t max_curve_knots = 0;  ///< Of the curve that has most.
  /// Of the table of vectors. Its components are the last of the features.
  std::int32_t components = 0, entries = 0, sources = 0;

  void set_vectors(Index entry_count, Index component_count, Index source_count) {
    entries = static_cast<std::int32_t>(entry_count);
    components = static_cast<std::int32_t>(component_count);
    sources = static_cast<std::int32_t>(source_count);
  }
  MDLGBC_HOST_DEVICE Index curves() const { return features - components; }
  MDLGBC_HOST_DEVICE Index component_stride() const { return padded(components); }
  /// A ball's length is a polynomial in the row. Its terms are each axis squared, each axis, and 1.
  MDLGBC_HOST_DEVICE Index terms() const { return 2 * axes + 1; }
  /// An odd number of cache lines, so that a column's values do not crowd into one set of a cache.
  MDLGBC_HOST_DEVICE Index ball_stride() const { return padded(balls) | max_lanes; }
  MDLGBC_HOST_DEVICE Index axis_stride() const { return padded(axes); }
  MDLGBC_HOST_DEVICE Index term_stride() const { return padded(terms()); }
};

/// What training learns: changes to the initial parameters. They start at 0, and an L2 penalty
/// pulls them back there. The arrays lie one after the other, so Adam sees them as one vector.
struct Deltas {
  Deltas(BumpAllocator& memory, const Shape& shape);

  float* rises;         ///< [knots] Lifts a curve at this knot and all later ones.
  float* bumps;         ///< [knots] Lifts a curve at this knot alone.
  float* vectors;       ///< [entries, components] Moves a vector, in units of its entry's step.
  float* map;           ///< [features, axes]
  float* axis_logs;     ///< [axes] Added to the log precision of every ball.
  float* class_shifts;  ///< [features, classes], unpadded. Added to the shifts of a class's balls.
  float* class_logs;    ///< [axes, classes], unpadded. Added to the logs of a class's balls.
  float* shifts;        ///< [features, balls] Moves a centre, in units of the ball's deviation.
  float* logs;          ///< [axes, balls] Added to the logarithm of a ball's precision.
  float* biases;        ///< [balls] Added to a ball's length.
  Index count;          ///< The floats of all these arrays, padding included.

  MDLGBC_HOST_DEVICE float* all() const { return rises; }
};

/// The optimiser's settings for `max_lanes` consecutive deltas.
struct ParameterGroup {
  float penalty;      ///< The loss gains penalty * lambda * delta^2 / 2.
  float rate_factor;  ///< Multiplies the learning rate.
  /// A ball's deltas have a learning rate of their own. All rows bear on those of the whole
  /// network, so there sqrt(lambda) takes lambda's place.
  enum class Owner : std::uint8_t { ball, label, network } owner;
};

/// Where one feature's curve lies in the arrays.
struct CurveLayout {
  /// A straight curve has no shape to learn.
  MDLGBC_HOST_DEVICE bool is_trained() const { return knots > 2; }

  std::int32_t column;  ///< In the table of knot positions.
  std::int32_t first_knot, knots;

  float rise_step, bump_step;  ///< How far a rise or a bump of 1 moves a level.
};

/// The two knots that a value lies between: it is `fraction` of the way from `knot` to the next.
struct KnotInterval {
  MDLGBC_HOST_DEVICE KnotInterval(const CurveLayout& curve, float position) {
    const int before = smaller(static_cast<int>(position), curve.knots - 2);
    knot = curve.first_knot + before;
    fraction = position - static_cast<float>(before);
  }

  Index knot;
  float fraction;
};

/// How one entry of the table of vectors is trained.
struct EntrySettings {
  float step;         ///< How far a delta of 1 moves a component.
  float drop_chance;  ///< That a training row goes without the entry.
};

struct Scalars {
  float temper;
  float noise;  ///< How far uniform noise reaches, if its deviation is that of a usual ball.
};

struct Segment {
  std::int32_t label, first_ball, balls;
};

/// A sparse matrix, in compressed rows.
struct SparseRows {
  struct alignas(8) Entry {
    std::int32_t column;
    float value;
  };

  std::int32_t* starts;  ///< Each row's first entry, and then the number of entries.
  Entry* entries;
};

/// The parameters as the grown balls give them, with the network's structure. Training leaves
/// these as they are.
struct InitialParameters {
  InitialParameters(BumpAllocator& memory, const Shape& shape);
  MDLGBC_HOST_DEVICE float* component_means(const Shape& shape) const {
    return vectors + shape.entries * shape.component_stride();
  }

  CurveLayout* curves;     ///< [features] A component's has no knots.
  Segment* ball_segments;  ///< [segments]
  ParameterGroup* groups;
  /// [classes + 1] Each class's first ball and first segment, and then the totals.
  std::int32_t *class_balls, *class_segments;
  std::int32_t* ball_labels;    ///< [balls]
  float *levels, *map;          ///< [knots] and [features, axes]
  float *centers, *deviations;  ///< [features, balls]
  float* precisions;            ///< [axes, balls] The temper over the variance.
  float* offsets;               ///< [balls] A ball's length at its own centre.
  /// [features * balls, knots] The weight of each knot's level in the mean of some of a ball's
  /// rows.
  SparseRows center_shares;
  SparseRows knot_shares;         ///< [knots, balls] The same weights, by knot.
  VectorSource* vector_sources;   ///< [sources]
  EntrySettings* entry_settings;  ///< [entries]
  /// [entries + 1, components] The last line has the means that are taken off each row's sums.
  float* vectors;
  Scalars* scalars;
};

/// The parameters in use: the initial ones plus the learned deltas, in the same shapes.
struct Parameters {
  Parameters(BumpAllocator& memory, const Shape& shape);

  float *levels, *map, *centers, *precisions, *biases, *vectors;
};

}  // namespace mdlgbc::refine
