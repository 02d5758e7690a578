// Streams run as late as CUDA lets them: a copy happens only when its stream is waited for, and
// whatever follows it waits with it. So a buffer that is dropped or read too early shows.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>
#include <functional>

namespace gpu_sim {

enum class When : std::uint8_t { in_turn, on_waiting };

/// Work that returns an error ruins the context.
cudaError_t submit(cudaStream_t stream, When when, std::function<cudaError_t()> work);
/// The same for a kernel, whose launch it charges for. A stream that is being captured only lists
/// it.
cudaError_t submit_kernel(cudaStream_t stream, std::function<cudaError_t()> work,
                          When when = When::in_turn);
/// Each counts as a synchronisation, and returns the error that has ruined the context, if any.
cudaError_t wait_for_stream(cudaStream_t stream);
cudaError_t wait_for_device(int device);

/// A call that CUDA refuses during a capture. Waiting for the whole device is refused on any
/// thread. Allocating and freeing are refused as the capture's mode says.
enum class Hazard : std::uint8_t { device_wait, allocation };
/// Invalidates each capture that forbids such a call on this thread, and returns whether one did.
bool breaks_a_capture(Hazard hazard);

}  // namespace gpu_sim
