#pragma once

#include "core/base/monitor.hpp"
#include "core/refine/launch_batcher.hpp"
#include "core/refine/refiner.hpp"
#include "cuda/refine/step.hpp"

namespace mdlgbc::cuda {

struct StagedRequest;

/// What one member's network asks of the device. The spans are in the host's memory.
struct Request : refine::LaunchBatcher::Ticket {
  const NetworkArrays* network;
  refine::Task task;
  std::span<const refine::Sample> samples;
  std::span<const refine::Step> steps;  ///< Only for `Task::train`.
  /// Each sample's error, or else the results of each micro-batch in turn, as `State` lays them
  /// out.
  std::span<float> answers;

  Index steps_done = 0;
  std::shared_ptr<const StagedRequest> staged = nullptr;  ///< Once it is on the device.
};

/// The most device memory that one request of a stage takes while it runs.
Index staging_bytes(const refine::Demand& stage, Index capacity);

/// Runs requests for one task in the same launches, and waits for their answers. Training stops
/// with the first schedule that ends, so that its member can rejoin the others with its next one.
void run_requests(const Device& device, std::span<Request* const> requests, Monitor& monitor);

}  // namespace mdlgbc::cuda
