// The rows that go through the network together, and what is to be done with them.
#pragma once

#include "core/base/float_matrix.hpp"

namespace mdlgbc::refine {

/// The most rows that one step learns from.
inline constexpr Index max_batch = 1024;
/// What Adam keeps, at each step, of its mean gradient and of its mean squared gradient.
inline constexpr float beta1 = 0.85F, beta2 = 0.99F;

/// A training row in a batch.
struct Sample {
  RowId row;
  std::int32_t label;
  std::int32_t dropped_ball = -1;  ///< A ball that may not code this row, or -1.
  float weight = 1;
};

/// The settings of one training step.
struct Step {
  std::uint64_t seed = 0;  ///< For the noise on the rows and the dropout of balls.
  /// The learning rates, with Adam's bias correction in them: of a ball's own deltas, and of those
  /// that many balls share.
  float own_rate = 0, shared_rate = 0;
  float noise = 0;            ///< Its deviation, as a share of a usual ball's.
  float strength = 0;         ///< The penalty's lambda.
  float rows_per_sample = 1;  ///< Scales the batch's gradient up to that of all rows.
  float min_gradient = 0;     ///< The loss layer rounds smaller gradients to this or to 0.
};

enum class Task : std::uint8_t {
  parameters,     ///< Only work out the parameters in use from the deltas. It takes no rows.
  costs,          ///< Set `State::costs`.
  sensitivities,  ///< Add to `State::sensitivities`.
  train  ///< Set `State::errors` and add to the gradients. The batch's end updates the deltas.
};

/// As much of a batch as a device takes at once. How a batch is cut up changes no bit of a result.
struct MicroBatch {
  Task task;
  const Sample* samples = nullptr;
  Index count = 0;
  Index first = 0;  ///< The position of its first sample in the batch.
  Step step = {};
  bool is_last = true;  ///< Whether the batch ends with it.

  MDLGBC_HOST_DEVICE Index width() const { return padded(count); }
  /// The padding repeats the last sample.
  MDLGBC_HOST_DEVICE const Sample& sample(Index i) const { return samples[smaller(i, count - 1)]; }
};
using Batch = const MicroBatch&;

}  // namespace mdlgbc::refine
