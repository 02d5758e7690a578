// The network's layers as a GPU compiles them, with one float for each thread.
#pragma once

#include "core/refine/train/scalar.hpp"
#include "cuda/refine/chains.cuh"

namespace mdlgbc::cuda::layers {

using namespace refine;
using namespace refine::scalar;

constexpr int prefetch_depth = 8;

#include "core/refine/train/step-inl.hpp"

}  // namespace mdlgbc::cuda::layers
