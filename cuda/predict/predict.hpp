#pragma once

#include "core/backend.hpp"
#include "cuda/grow/capacity.hpp"

namespace mdlgbc::cuda {

/// Keeps the mixture on a GPU, and sends rows through in batches that fit its free memory.
std::unique_ptr<Predictor> make_predictor(int ordinal, const Mixture& mixture,
                                          const Limits& limits);

}  // namespace mdlgbc::cuda
