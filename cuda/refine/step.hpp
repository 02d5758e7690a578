// The passes of refinement's descent as kernels, for several members in each launch.
#pragma once

#include "core/refine/train/state.hpp"
#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// What one member has to do, with all its tables on the device.
struct MemberBatch {
  refine::State state;
  refine::MicroBatch strip;
};

/// Does what a host's passes do for each strip. All must have the same task. A strip to learn from
/// must be a whole batch, and all its slopes are carried back at once. `Task::correct` leaves the
/// last of the mixture to the next `apply` or `learn`.
void run_passes(const Device& device, std::span<const MemberBatch> members);

/// Of tables on the device. One of the left's steps must be 1, and its lines padded.
void multiply(const Device& device, const refine::Product& product);

}  // namespace mdlgbc::cuda
