// The driver and each device's context: what stands between a runtime call and its work.
#pragma once

#include <cuda_runtime_api.h>

#include <mutex>
#include <set>

namespace gpu_sim {

struct Context {
  bool exists = false;
  /// Once a kernel has died, every call on its device returns this.
  cudaError_t ruined_by = cudaSuccess;
  std::set<const void*> modules;
};

Context& context(int device);
/// The calling thread's.
int current_device();

/// Held through every runtime call. It admits one thread, and tells the program's time from ours.
class Call {
 public:
  Call();
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call();

 private:
  std::lock_guard<std::recursive_mutex> lock_;
};

/// Each is success, or the reason why the calls below do nothing.
cudaError_t start_driver();
cudaError_t enter_context();
/// Keeps an error for `cudaGetLastError`, and returns it.
cudaError_t noted(cudaError_t status);

/// For a call that needs the driver but no device.
template <typename Work>
cudaError_t with_driver(const Work& work) {
  const Call call;
  const cudaError_t status = start_driver();
  return noted(status != cudaSuccess ? status : work());
}

/// For a call that needs the current device's context, and makes it if need be.
template <typename Work>
cudaError_t in_context(const Work& work) {
  const Call call;
  const cudaError_t status = enter_context();
  return noted(status != cudaSuccess ? status : work());
}

template <typename T, typename Value>
cudaError_t answer(T* out, Value value) {
  *out = static_cast<T>(value);
  return cudaSuccess;
}

/// Adds to the modelled time outside kernels.
void charge(const char* overhead, double seconds);

}  // namespace gpu_sim
