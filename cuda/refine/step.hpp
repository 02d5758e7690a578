// The network's passes as kernels, for several members of the ensemble in each launch.
#pragma once

#include "core/refine/train/state.hpp"
#include "cuda/runtime/device.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {

/// A network's state on a GPU. There, `lengths` is written only where a length's gradient is not 0,
/// and two tables of bits say where that is.
struct NetworkArrays : refine::State {
  NetworkArrays(BumpAllocator& memory, const Shape& shape, Index micro_batch_rows)
      : State(memory, shape, micro_batch_rows),
        bits_by_sample(memory.take<unsigned>(segments * capacity)),
        bits_by_ball(memory.take<unsigned>(ceil_div(capacity, warp_size) * ball_stride())) {}

  unsigned* bits_by_sample;  ///< [segments, samples] A bit for each ball of the segment.
  unsigned* bits_by_ball;    ///< [samples / 32, balls] A bit for each of 32 samples.
};

/// A micro-batch holds any training batch from so many rows.
inline Index micro_batch_rows(Index training_rows) {
  return padded(smaller(training_rows, refine::max_batch));
}

/// How far a member has come in a request. It lies on the device, so that the launches of every
/// step are the same.
struct StepCursor {
  const refine::Step* steps;
  float* errors;  ///< For the samples of all steps.
  int number = -1;
  refine::Step step = {};
};

/// One member's micro-batch. All the pointers in it are the device's.
struct MemberBatch {
  NetworkArrays state;
  refine::MicroBatch batch;
  /// For training, where `batch` is the request's first and has no step. Each run takes the next.
  StepCursor* cursor = nullptr;
};

/// Launches `refine::run_step` for each member. All must have the same task.
void run_on_device(const Device& device, std::span<const MemberBatch> members);

}  // namespace mdlgbc::cuda
