// Predictors that keep their model on a GPU, and send rows through in batches that fit its free
// memory.
#pragma once

#include "core/backend.hpp"
#include "cuda/grow/capacity.hpp"

namespace mdlgbc::cuda {

std::unique_ptr<Predictor> make_predictor(int ordinal, const Mixture& mixture,
                                          const Limits& limits);

/// `Backend::ensemble_predictor`. Each batch of rows is sent once, for all members.
std::unique_ptr<Predictor> make_ensemble_predictor(int ordinal, const Model& model,
                                                   const Limits& limits);

}  // namespace mdlgbc::cuda
