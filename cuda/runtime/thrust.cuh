// Thrust's algorithms on a device's stream, with this library's errors.
#pragma once

#include <thrust/execution_policy.h>
#include <thrust/system_error.h>
#include <thrust/tabulate.h>

#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// Calls `run(policy)`, where the policy does not wait for the device.
template <typename Run>
void with_thrust(const Device& device, const char* action, const Run& run) {
  try {
    run(thrust::cuda::par_nosync.on(device.stream()));
  } catch (const thrust::system_error& error) {
    check(static_cast<cudaError_t>(error.code().value()), action);
  }
}

/// Sets `out[i]` to `value(i)` for each i below `count`.
template <typename T, typename Value>
T* tabulate(const Device& device, const char* action, T* out, Index count, Value value) {
  with_thrust(device, action,
              [&](auto policy) { thrust::tabulate(policy, out, out + count, value); });
  return out;
}

}  // namespace mdlgbc::cuda
