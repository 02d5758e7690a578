// How much of a fit the device works on at once. All memory is sized from this, in advance.
#pragma once

#include "core/method/training_set.hpp"
#include "cuda/grow/labeling.hpp"

namespace mdlgbc::cuda {

/// Tests lower these, to take small data down the paths of large data.
struct Limits {
  Index balls = 1 << 16;
  /// Values of one array whose length is a choice: centres, matrix entries or bounds on leaves.
  Index values = 1 << 23;
  /// The work of one launch, in steps that each cost about as much as a float32 multiply-add. An
  /// RTX A4000 at its peak does it in 0.06 s: well inside a display's watchdog, so Ctrl-C is heard.
  Index launch_steps = Index{1} << 39;
  /// Gives each array an allocation of its own, so that a tool can see an access past its end.
  bool arrays_apart = false;
};

/// What other work costs in such steps, on cards with one FP64 lane for every 64 of FP32.
namespace steps {
inline constexpr Index exact_term = 256, integer_term = 32, bound_term = 1024;
/// What the whole card could do while one warp works out a term of 32 exact distances.
inline constexpr Index lone_warp_term = 1 << 20;
}  // namespace steps

/// How many versions should grow together. Boxes cannot keep them apart, and large ones would gain
/// less in launches than their queries lose on one another's rows.
Index versions_at_once(const TrainingClasses& training, const Limits& limits);

struct Capacity {
  Capacity(const TrainingClasses& training, const Limits& limits, Index versions = 1);

  Labeling labeling;
  Index rows, features;  ///< The rows are those of all versions.
  /// Of one batch of balls. A level that is larger goes through in several.
  Index balls, tiles, neighbors, entries;
  Index covariance_entries;  ///< Of those entries, the most that are not of Gram matrices.
  Index evaluations;         ///< Of one round.
  Index values, launch_steps;
};

}  // namespace mdlgbc::cuda
