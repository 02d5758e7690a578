#pragma once

#include <functional>

#include "core/base/monitor.hpp"
#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// Sends the same launches so many times, as a CUDA graph if that is often enough to pay for making
/// one. Where another thread breaks the graph's capture, they go as plain launches. `launch` must
/// do nothing but launch kernels.
void repeat_launches(const Device& device, Monitor& monitor, Index times,
                     const std::function<void()>& launch);

}  // namespace mdlgbc::cuda
