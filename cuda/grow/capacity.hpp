// How much of a fit the device works on at once. All memory is sized from this, in advance.
#pragma once

#include "core/method/training_set.hpp"
#include "cuda/grow/labeling.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {

struct LaunchLimit {
  /// What an RTX A4000 at its peak takes for `steps`: 0.06 s by default.
  double seconds() const { return static_cast<double>(steps) / 9.6e12; }

  /// The work of one launch, in steps that each cost about as much as a float32 multiply-add.
  Index steps = Index{1} << 39;
  /// A launch is never sliced to fewer warps than so many for each multiprocessor.
  Index filling_warps = cuda::filling_warps;
};

/// Tests lower these, to take small data down the paths of large data.
struct Limits {
  Index balls = 1 << 16;
  /// Values of one array whose length is a choice: centres, matrix entries or bounds on leaves.
  Index values = 1 << 23;
  LaunchLimit launch = {};
  /// Gives each array an allocation of its own, so that a tool can see an access past its end.
  bool arrays_apart = false;
  /// A point has some 2^d leaves round it. From so many on, its search counts as long.
  Index long_search_leaves = 256;
};

/// What other operations cost in steps, on cards with one FP64 lane for every 64 of FP32.
namespace steps {
inline constexpr Index exact_term = 256, integer_term = 32, bound_term = 1024;
/// What the whole card could do while one warp works out a term of 32 exact distances.
inline constexpr Index lone_warp_term = 1 << 20;
}  // namespace steps

/// How many versions of the rows (see `Labeling`) should grow in the same launches. With few
/// features it is one, because the tree of boxes would mix them. Large versions also go singly:
/// their queries would lose more time on one another's rows than the shared launches save.
Index versions_at_once(const TrainingClasses& training, const Limits& limits);

struct Capacity {
  Capacity(const TrainingClasses& training, const Limits& limits, Index versions = 1);

  Labeling labeling;
  Index rows, features;  ///< The rows are those of all versions.
  /// The room for one batch of balls. A level that needs more goes through in several batches.
  Index balls, tiles, neighbors, entries;
  Index covariance_entries;  ///< Of those entries, the most that are not of Gram matrices.
  Index evaluations;         ///< The most cuts that one round evaluates.
  Index values, long_search_leaves;
  LaunchLimit launch;
};

}  // namespace mdlgbc::cuda
