#pragma once

#include "core/base/monitor.hpp"
#include "core/refine/launch_batcher.hpp"
#include "cuda/refine/step.hpp"

namespace mdlgbc::cuda {

/// What one member's network asks of the device. The spans are in the host's memory.
struct Request : refine::LaunchBatcher::Ticket {
  const refine::State* state;
  refine::Task task;
  std::span<const refine::Sample> samples;
  std::span<const refine::Step> steps;  ///< Only for `Task::train`.
  std::span<float> answers;  ///< The results of each micro-batch in turn, as `State` lays them out.
};

/// Runs requests for one task in the same launches, and waits for the device once.
void run_requests(const Device& device, std::span<Request* const> requests, Monitor& monitor);

}  // namespace mdlgbc::cuda
