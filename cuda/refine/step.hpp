// The network's passes as kernels, for several members of the ensemble in each launch.
#pragma once

#include "core/refine/train/state.hpp"
#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// One member's micro-batch. All the pointers in it are the device's.
struct MemberBatch {
  refine::State state;
  refine::MicroBatch batch;
};

/// Launches `refine::run_step` for each member. All must have the same task, and a micro-batch to
/// train on must be a whole batch.
void run_on_device(const Device& device, std::span<const MemberBatch> members);

/// A product of matrices on the device. One of the left factor's strides must be 1, and its other
/// one a multiple of 4.
void multiply(const Device& device, const Product& product);

}  // namespace mdlgbc::cuda
