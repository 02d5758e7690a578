// All the memory of one network in training, laid out alike on every device.
#pragma once

#include "core/refine/train/batch.hpp"
#include "core/refine/train/parameters.hpp"

namespace mdlgbc::refine {

/// Every array but those of `initial` must start as zeros. `d_x` is the gradient of the loss with
/// respect to x, and `x_t` is a transposed copy of x, for the right-hand side of a product.
struct State : Shape {
  State(BumpAllocator& memory, const Shape& shape, Index micro_batch_rows);

  Index capacity;  ///< The most samples of a micro-batch, and so the stride of [..., samples].
  const float* knot_positions = nullptr;  ///< [training rows, columns], unpadded. The input.
  Index columns = 0;

  InitialParameters initial;
  Parameters current;
  Deltas delta, gradient;
  float*
      adam_m;  ///< Adam's first moments, in the order of `Deltas::all`, and then its second ones.

  // What depends on the parameters alone.
  float *level_changes, *d_levels;                 ///< [knots]
  float* d_centers;                                ///< [features, balls]
  float *projected_centers, *d_projected_centers;  ///< [axes, balls]
  float* d_projected_centers_t;                    ///< [balls, axes]
  float* constants;                                ///< [axes, balls]
  float *coefficients, *d_coefficients;            ///< [balls, terms]

  // What depends on the samples too.
  float *row_positions, *curved, *d_curved;  ///< [features, samples]
  EntryPlace<float>* entry_places;           ///< [sources, samples]
  float* d_sums_t;                           ///< [samples, components]
  float *d_projected, *d_projected_t;        ///< [axes, samples] and [samples, axes]
  float* row_terms;                          ///< [terms, samples]
  float *row_terms_t, *d_row_terms_t;        ///< [samples, terms]
  /// [balls, samples] The loss layer turns these into likelihoods, and then into their gradients.
  float* lengths;
  float *segment_minima, *segment_sums, *segment_scales;  ///< [segments, samples]
  float *labels, *weights, *own_factors, *rival_factors;  ///< [samples]

  // The tasks' results.
  float* costs;          ///< [classes, samples]
  float* errors;         ///< [samples] The probability of the wrong classes.
  float* sensitivities;  ///< [features] Sums of the squared gradients of the errors by `curved`.
};

/// The arrays that matrix products use, with their shapes for one micro-batch.
struct Matrices {
  const State& s;
  const MicroBatch& batch;

  FloatView map{s.current.map, s.features, s.axes, s.axis_stride()},
      d_map{s.gradient.map, s.features, s.axes, s.axis_stride()},
      centers{s.current.centers, s.features, s.balls, s.ball_stride()},
      d_centers{s.d_centers, s.features, s.balls, s.ball_stride()},
      projected_centers{s.projected_centers, s.axes, s.balls, s.ball_stride()},
      d_projected_centers{s.d_projected_centers, s.axes, s.balls, s.ball_stride()},
      d_projected_centers_t{s.d_projected_centers_t, s.balls, s.axes, s.axis_stride()},
      coefficients{s.coefficients, s.balls, s.terms(), s.term_stride()},
      d_coefficients{s.d_coefficients, s.balls, s.terms(), s.term_stride()},
      curved{s.curved, s.features, batch.width(), s.capacity},
      d_curved{s.d_curved, s.features, batch.width(), s.capacity},
      // The projected rows are the linear terms, which follow the squares.
      projected{s.row_terms + s.axes * s.capacity, s.axes, batch.width(), s.capacity},
      d_projected{s.d_projected, s.axes, batch.width(), s.capacity},
      d_projected_t{s.d_projected_t, batch.count, s.axes, s.axis_stride()},
      row_terms{s.row_terms, s.terms(), batch.width(), s.capacity},
      // The constant term needs no gradient.
      d_row_terms_t{s.d_row_terms_t, batch.width(), 2 * s.axes, s.term_stride()},
      row_terms_t{s.row_terms_t, batch.count, s.terms(), s.term_stride()},
      lengths{s.lengths, s.balls, batch.width(), s.capacity}, d_lengths = lengths;
};

}  // namespace mdlgbc::refine
