// What a layer is made of, and how its parts are arranged for a device to run.
//
// A *pass* computes one array from others. It is either a matrix `product`, or an `extent` with a
// `run` function for each point of it. The points are independent, so a CPU goes through them in
// vectors and a GPU gives each a thread.
#pragma once

#include <type_traits>

#include "core/refine/train/state.hpp"

namespace mdlgbc::refine {

/// The points of a pass: `items` rows, and `width` places along each.
struct Extent {
  Index items, width;
};

/// A CPU takes a batch in micro-batches, and accumulates the gradients. So a pass that involves no
/// rows runs only with the first micro-batch or with the last.
enum class When : std::uint8_t { before_rows, with_rows, with_training_rows, after_rows };

/// The sizes that most extents are made of. `balls` and `samples` include their padding.
enum class Dim : std::uint8_t {
  one,
  features,
  curves,
  components,
  sources,
  axes,
  segments,
  curve_knots,
  balls,
  samples
};

/// The base of every pass. The `run` of a *packed* pass handles a whole `Pack` of places at once. A
/// pass whose sizes `Dim` lacks has an `extent` of its own.
template <When Due, Dim Items = Dim::one, Dim Width = Dim::one, bool Packed = true>
struct Pass {
  static constexpr bool is_packed = Packed;

  MDLGBC_HOST_DEVICE static Extent extent(const State& s, Batch batch) {
    const Index sizes[]{1,      s.features, s.curves(),        s.components,    s.sources,
                        s.axes, s.segments, s.max_curve_knots, padded(s.balls), batch.width()};
    return {sizes[static_cast<int>(Items)], sizes[static_cast<int>(Width)]};
  }
  /// Roughly the values that one point reads. A CPU shares only the large passes among threads.
  static Index work_per_point(const State&) { return Items == Dim::segments ? segment_balls : 1; }
  MDLGBC_HOST_DEVICE static bool is_due(const MicroBatch& batch) {
    if (batch.task == Task::parameters) return Due == When::before_rows;
    if (batch.task != Task::train) return Due == When::with_rows;
    return Due == When::before_rows ? batch.first == 0 : Due != When::after_rows || batch.is_last;
  }
};
template <When Due, Dim Items = Dim::one, Dim Width = Dim::one>
using ScalarPass = Pass<Due, Items, Width, false>;

template <typename P>
concept IsProduct = requires {
  &P::product;
};

/// Passes that run one after the other. On a GPU, a block owns `Items` items and `Width` places of
/// every pass, where 0 stands for all. So a pass may read only what its own block wrote, or what an
/// earlier stage did. A CPU ignores both numbers.
template <int Items, int Width, typename... Passes>
struct Chain {};
/// A block owns a few samples.
template <typename... Passes>
using BySamples = Chain<0, 8, Passes...>;
/// A block owns some balls: up to this many.
template <typename... Passes>
using ByBalls = Chain<0, 32, Passes...>;
/// A block owns a few knots of one curve.
template <typename... Passes>
using ByKnots = Chain<1, 8, Passes...>;
/// A block owns a feature, and the axis with that number.
template <typename... Passes>
using ByFeature = Chain<1, 0, Passes...>;
/// A block owns a square of the output.
template <typename... Passes>
using BySquares = Chain<max_lanes, max_lanes, Passes...>;
/// A block owns a stretch of a long vector.
template <typename P>
using Flat = Chain<1, 256, P>;
/// A block owns one segment of balls and some samples. Their lengths never leave its registers, so
/// a later stage works them out again.
template <typename... Passes>
struct BySegments : Chain<0, 0, Passes...> {};

/// A *stage* is a set of independent chains. On a GPU it is one launch, of a kernel with this name.
enum class Stage : std::uint8_t {
  forward_parameters,
  forward_factors,
  forward_lengths,
  label_loss,
  backward_lengths,
  backward_factors,
  backward_parameters,
  backward_levels,
  adam_update,
  class_costs,
  sensitivities
};
template <Stage Name>
using Named = std::integral_constant<Stage, Name>;

}  // namespace mdlgbc::refine
