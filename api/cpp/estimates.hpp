// What a job takes on each device, to within a small factor. docs/guide/gpu.md says where the
// figures come from.
#pragma once

#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

struct Estimate {
  double core_seconds = 0;  ///< On one core of the CPU.
  double gpu_seconds = 0;   ///< On a workstation card, with the host's part, once CUDA has started.

  bool favors_gpu(int cores, bool cuda_has_started) const;
};

/// `flags` of the features have only two values, as those of categories do.
Estimate estimate_fit(Index rows, Index features, Index flags = 0);
/// A column of categories is one feature here. `entropy` is that of the classes' shares, in nats.
Estimate estimate_refined_fit(Index rows, Index features, double entropy = 1, double effort = 1);

/// The balls of all a model's mixtures, and the axes of each.
struct PredictorSize {
  Index balls, features;
};
Estimate estimate_prediction(Index rows, PredictorSize size);

}  // namespace mdlgbc
