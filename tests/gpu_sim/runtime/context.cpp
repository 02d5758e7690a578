#include "tests/gpu_sim/runtime/context.hpp"

#include <cuda.h>
#include <unistd.h>

#include <chrono>
#include <utility>

#include "tests/gpu_sim/machine.hpp"
#include "tests/gpu_sim/timing/card.hpp"

namespace gpu_sim {
namespace {

using Clock = std::chrono::steady_clock;

struct Driver {
  std::recursive_mutex mutex;
  int depth = 0;
  Clock::time_point last_crossing;
  pid_t started_by = 0;
  std::map<int, Context> contexts;
};

Driver& driver() {
  static auto* const instance = new Driver;
  return *instance;
}

thread_local cudaError_t last_error = cudaSuccess;
/// The device whose context the thread has bound. With none, the runtime takes device 0.
thread_local int bound_device = -1;

/// Since the program last called the runtime, or the runtime last returned.
double lap_seconds() {
  const Clock::time_point now = Clock::now();
  return std::chrono::duration<double>(now - std::exchange(driver().last_crossing, now)).count();
}

int driver_version() {
  return settings().driver_version < 0 ? CUDART_VERSION
                                       : static_cast<int>(settings().driver_version);
}

bool exists(int device) { return device >= 0 && device < settings().devices; }

cudaError_t bind(int device) {
  if (!exists(device)) return cudaErrorInvalidDevice;
  if (!context(device).exists) {
    if ((settings().busy_devices >> device & 1) != 0) return cudaErrorDevicesUnavailable;
    context(device).exists = true;
    counters().contexts.insert(device);
  }
  bound_device = device;
  return cudaSuccess;
}

CUresult get_current_context(CUcontext* handle) {
  *handle = reinterpret_cast<CUcontext>(std::intptr_t{bound_device} + 1);
  return CUDA_SUCCESS;
}

CUresult set_current_context(CUcontext handle) {
  bound_device = static_cast<int>(reinterpret_cast<std::intptr_t>(handle)) - 1;
  return CUDA_SUCCESS;
}

cudaError_t find_driver_function(Token name, void** function) {
  if (name == "cuCtxGetCurrent")
    return answer(function, reinterpret_cast<void*>(get_current_context));
  if (name == "cuCtxSetCurrent")
    return answer(function, reinterpret_cast<void*>(set_current_context));
  fault("unknown driver function " + std::string(name));
}

cudaDeviceProp properties() {
  cudaDeviceProp device{"PTX simulator"};
  const Card* card = modelled_card();
  device.totalGlobalMem = settings().memory_bytes;
  device.sharedMemPerBlock = 48 << 10;
  device.warpSize = warp_size;
  device.maxThreadsPerBlock = 1024;
  device.maxThreadsPerMultiProcessor = card != nullptr ? card->design.resident_threads : 1024;
  device.major = static_cast<int>(settings().compute_capability / 10);
  device.minor = static_cast<int>(settings().compute_capability % 10);
  device.multiProcessorCount =
      card != nullptr ? card->multiprocessors : static_cast<int>(settings().multiprocessors);
  return device;
}

int attribute_value(cudaDeviceAttr attribute) {
  const cudaDeviceProp device = properties();
  switch (attribute) {
    case cudaDevAttrComputeCapabilityMajor:
      return device.major;
    case cudaDevAttrComputeCapabilityMinor:
      return device.minor;
    case cudaDevAttrMultiProcessorCount:
      return device.multiProcessorCount;
    case cudaDevAttrMaxThreadsPerBlock:
      return device.maxThreadsPerBlock;
    case cudaDevAttrMaxThreadsPerMultiProcessor:
      return device.maxThreadsPerMultiProcessor;
    case cudaDevAttrMaxSharedMemoryPerBlock:
      return static_cast<int>(device.sharedMemPerBlock);
    case cudaDevAttrMaxSharedMemoryPerBlockOptin:
      return max_shared_bytes;
    case cudaDevAttrWarpSize:
      return warp_size;
    case cudaDevAttrMaxGridDimX:
      return 0x7FFFFFFF;
    default:
      fault("unknown attribute in cudaDeviceGetAttribute: " + std::to_string(attribute));
  }
}

}  // namespace

Context& context(int device) { return driver().contexts[device]; }
int current_device() { return std::max(bound_device, 0); }

Call::Call() : lock_(driver().mutex) {
  if (driver().depth++ > 0) return;
  const double seconds = lap_seconds();
  if (counters().simulator_seconds > 0) counters().host_seconds += seconds;
}

Call::~Call() {
  if (--driver().depth == 0) counters().simulator_seconds += lap_seconds();
}

cudaError_t start_driver() {
  // Within a major version an older driver will do, until it is asked to compile newer PTX.
  if (driver_version() / 1000 < CUDART_VERSION / 1000) return cudaErrorInsufficientDriver;
  if (settings().devices == 0) return cudaErrorNoDevice;
  if (driver().started_by == 0) driver().started_by = getpid();
  return driver().started_by == getpid() ? cudaSuccess : cudaErrorInitializationError;
}

cudaError_t enter_context() {
  cudaError_t status = start_driver();
  if (status == cudaSuccess) status = bind(current_device());
  return status != cudaSuccess ? status : context(current_device()).ruined_by;
}

cudaError_t noted(cudaError_t status) {
  return status == cudaSuccess ? status : last_error = status;
}

void charge(const char* overhead, double seconds) {
  if (modelled_card() != nullptr) counters().overheads[overhead] += seconds;
}

void restart() {
  driver().contexts.clear();
  driver().started_by = 0;
  bound_device = -1;
  last_error = cudaSuccess;
}

}  // namespace gpu_sim

using namespace gpu_sim;

// NOLINTBEGIN(readability-identifier-naming, misc-use-internal-linkage): the names are CUDA's.
extern "C" {

cudaError_t cudaDriverGetVersion(int* version) { return answer(version, driver_version()); }
cudaError_t cudaRuntimeGetVersion(int* version) { return answer(version, CUDART_VERSION); }
cudaError_t cudaGetDeviceCount(int* count) {
  *count = 0;
  return with_driver([&] { return answer(count, settings().devices); });
}
cudaError_t cudaGetDevice(int* device) {
  return with_driver([&] { return answer(device, current_device()); });
}
/// As it has since CUDA 12, this makes the device's context.
cudaError_t cudaSetDevice(int device) {
  return with_driver([&] { return bind(device); });
}
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* found, int device) {
  return with_driver([&] {
    charge("queries", overhead::properties_query);
    return exists(device) ? answer(found, properties()) : cudaErrorInvalidDevice;
  });
}
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  return with_driver([&] {
    return exists(device) ? answer(value, attribute_value(attribute)) : cudaErrorInvalidDevice;
  });
}
#if CUDART_VERSION >= 12050
cudaError_t cudaGetDriverEntryPointByVersion(const char* name, void** function, unsigned,
                                             unsigned long long, cudaDriverEntryPointQueryResult*) {
#else
cudaError_t cudaGetDriverEntryPoint(const char* name, void** function, unsigned long long,
                                    cudaDriverEntryPointQueryResult*) {
#endif
  return with_driver([&] { return find_driver_function(name, function); });
}

cudaError_t cudaPeekAtLastError() {
  const Call call;
  return last_error != cudaSuccess ? last_error : context(current_device()).ruined_by;
}
cudaError_t cudaGetLastError() {
  const cudaError_t status = cudaPeekAtLastError();
  last_error = cudaSuccess;
  return status;
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming, misc-use-internal-linkage)
