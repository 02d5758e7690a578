// The class costs of rows under one mixture.
#pragma once

#include "cuda/predict/mixture.hpp"

namespace mdlgbc::cuda {

/// For a batch of rows. Only `costs`, which is by row and class, outlasts a call.
struct CostArrays {
  CostArrays(BumpAllocator& memory, Index rows, Index features, Index classes);

  float* rounded;
  MixtureLength* lengths;
  double* costs;
};

/// Adds `share` times the costs of `count` rows, which lie on the mixture's axes, to
/// `arrays.costs`.
void add_costs(const Device& device, const MixtureView& mixture, const double* rows, Index count,
               double share, const CostArrays& arrays);

}  // namespace mdlgbc::cuda
