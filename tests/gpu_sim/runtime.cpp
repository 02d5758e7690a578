// The CUDA runtime's entry points. Work is done when it is submitted, which every stream allows.
// A call that is not defined here stops the link, with its name.
#include <cuda_runtime_api.h>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <deque>
#include <mutex>
#include <utility>

#include "tests/gpu_sim/machine.hpp"

namespace gpu_sim {
namespace {

struct FatBinary {
  const Module& module() {
    if (ptx.empty()) fault("no readable PTX: compile for compute_75 with --compress-mode=none");
    return parsed ? *parsed : parsed.emplace(ptx);
  }

  std::string_view ptx;
  std::optional<Module> parsed;
};

/// A kernel or a variable, known to the host by the address of its stub.
struct Symbol {
  FatBinary* binary;
  Token name;
  std::optional<Kernel> kernel;
};

struct Runtime {
  std::recursive_mutex mutex;
  std::deque<FatBinary> binaries;
  std::map<const void*, Symbol> symbols;
};

Runtime& runtime() {
  static auto* const instance = new Runtime;
  return *instance;
}

using Lock = std::lock_guard<std::recursive_mutex>;
using Clock = std::chrono::steady_clock;

thread_local cudaError_t last_error = cudaSuccess;
thread_local int current_device = 0;
thread_local std::vector<cudaLaunchConfig_t> configurations;

cudaError_t fail(cudaError_t error) { return last_error = error; }

template <typename T, typename Value>
cudaError_t answer(T* out, Value value) {
  *out = static_cast<T>(value);
  return cudaSuccess;
}

cudaError_t synchronize() {
  const Lock lock(runtime().mutex);
  ++counters().synchronizations;
  return cudaSuccess;
}

Symbol& symbol(const void* stub) {
  const auto found = runtime().symbols.find(stub);
  if (found == runtime().symbols.end())
    fault("an address that is no kernel or device variable was passed as one");
  return found->second;
}

Kernel& kernel(const void* stub) {
  const Lock lock(runtime().mutex);
  Symbol& entry = symbol(stub);
  if (!entry.kernel) {
    entry.kernel = decode_kernel(entry.binary->module(), entry.name);
    entry.kernel->dynamic_shared_limit -=
        std::min(entry.kernel->dynamic_shared_limit, entry.kernel->static_shared_bytes);
  }
  return *entry.kernel;
}

char* variable(const void* stub) {
  const Lock lock(runtime().mutex);
  return reinterpret_cast<char*>(symbol(stub).binary->module().variables.at(symbol(stub).name));
}

cudaError_t allocate_into(void** pointer, std::size_t size, Kind kind) {
  const Lock lock(runtime().mutex);
  *pointer = size == 0 ? nullptr : reinterpret_cast<void*>(allocate(size, kind));
  return size > 0 && *pointer == nullptr ? fail(cudaErrorMemoryAllocation) : cudaSuccess;
}

/// The first PTX in a fat binary: a header, then entries that each give their kind and sizes.
std::string_view find_ptx(const char* image) {
  const auto field = [](const char* at, auto value) {
    return std::memcpy(&value, at, sizeof value), value;
  };
  const char* entry = image + field(image + 6, std::uint16_t());
  for (const char* end = entry + field(image + 8, std::uint64_t()); entry < end;) {
    const std::string_view payload(entry + field(entry + 4, std::uint32_t()),
                                   field(entry + 8, std::uint64_t()));
    const std::string_view text = payload.substr(0, payload.find('\0'));
    if (field(entry, std::uint16_t()) == 1 && text.find(".target sm_75") != std::string_view::npos)
      return text;
    entry = payload.data() + payload.size();
  }
  return {};
}

std::pair<const char*, const char*> error_texts(cudaError_t error) {
  switch (error) {
    case cudaSuccess:
      return {"cudaSuccess", "no error"};
    case cudaErrorMemoryAllocation:
      return {"cudaErrorMemoryAllocation", "out of memory"};
    case cudaErrorLaunchFailure:
      return {"cudaErrorLaunchFailure", "unspecified launch failure"};
    case cudaErrorNoDevice:
      return {"cudaErrorNoDevice", "no CUDA-capable device is detected"};
    case cudaErrorInvalidDevice:
      return {"cudaErrorInvalidDevice", "invalid device ordinal"};
    default:
      return {"cudaErrorUnknown", "unknown error"};
  }
}

}  // namespace
}  // namespace gpu_sim

using namespace gpu_sim;

// NOLINTBEGIN(readability-identifier-naming, misc-use-internal-linkage): CUDA's headers fix the
// names.
extern "C" {

// What nvcc's generated code calls.

void** __cudaRegisterFatBinary(void* wrapper) {
  return reinterpret_cast<void**>(
      &runtime().binaries.emplace_back(FatBinary{find_ptx(static_cast<const char**>(wrapper)[1])}));
}
void __cudaRegisterFatBinaryEnd(void**) {}
void __cudaUnregisterFatBinary(void**) {}
char __cudaInitModule(void**) { return 1; }
void __cudaRegisterFunction(void** binary, const char* stub, char*, const char* name, int, uint3*,
                            uint3*, dim3*, dim3*, int*) {
  runtime().symbols.try_emplace(stub, Symbol{reinterpret_cast<FatBinary*>(binary), name});
}
void __cudaRegisterVar(void** binary, char* stub, char*, const char* name, int, std::size_t, int,
                       int) {
  runtime().symbols.try_emplace(stub, Symbol{reinterpret_cast<FatBinary*>(binary), name});
}
unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared,
                                     CUstream_st* stream) {
  configurations.push_back({grid, block, shared, stream});
  return 0;
}
cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared, void* stream) {
  const cudaLaunchConfig_t top = configurations.back();
  configurations.pop_back();
  *grid = top.gridDim;
  *block = top.blockDim;
  *shared = top.dynamicSmemBytes;
  return answer(static_cast<cudaStream_t*>(stream), top.stream);
}
cudaError_t __cudaGetKernel(cudaKernel_t* handle, const void* stub) {
  return answer(handle, const_cast<void*>(stub));
}
cudaError_t __cudaLaunchKernel(cudaKernel_t handle, dim3 grid, dim3 block, void** arguments,
                               std::size_t shared, cudaStream_t stream) {
  return cudaLaunchKernel(handle, grid, block, arguments, shared, stream);
}

// Kernels.

cudaError_t cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments,
                             std::size_t shared, cudaStream_t) {
  const Lock lock(runtime().mutex);
  if (--settings().fail_launch == 0) return fail(cudaErrorLaunchFailure);
  launch(kernel(stub), {grid.x, grid.y, grid.z}, {block.x, block.y, block.z}, shared, arguments);
  return cudaSuccess;
}
cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* stub,
                                void** arguments) {
  for (const cudaLaunchAttribute& attribute : std::span(config->attrs, config->numAttrs)) {
    if (attribute.id != cudaLaunchAttributeProgrammaticStreamSerialization)
      fault("unknown launch attribute " + std::to_string(attribute.id));
  }
  return cudaLaunchKernel(stub, config->gridDim, config->blockDim, arguments,
                          config->dynamicSmemBytes, config->stream);
}
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* stub) {
  *attributes = {};
  attributes->sharedSizeBytes = kernel(stub).static_shared_bytes;
  attributes->maxThreadsPerBlock = static_cast<int>(kernel(stub).max_threads);
  attributes->maxDynamicSharedSizeBytes = static_cast<int>(kernel(stub).dynamic_shared_limit);
  attributes->ptxVersion = attributes->binaryVersion = 75;
  return cudaSuccess;
}
cudaError_t cudaFuncSetAttribute(const void* stub, cudaFuncAttribute attribute, int value) {
  if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize)
    fault("unknown attribute in cudaFuncSetAttribute: " + std::to_string(attribute));
  return answer(&kernel(stub).dynamic_shared_limit, value);
}
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void* stub,
                                                                   int threads, std::size_t shared,
                                                                   unsigned) {
  return answer(blocks,
                std::min<std::size_t>(
                    {16, 1024U / threads,
                     max_shared_bytes /
                         std::max<std::size_t>(1, shared + kernel(stub).static_shared_bytes)}));
}

// Memory.

cudaError_t cudaMalloc(void** pointer, std::size_t size) {
  return allocate_into(pointer, size, Kind::device);
}
cudaError_t cudaMallocAsync(void** pointer, std::size_t size, cudaStream_t) {
  return cudaMalloc(pointer, size);
}
cudaError_t cudaMallocManaged(void** pointer, std::size_t size, unsigned) {
  return allocate_into(pointer, size, Kind::host_visible);
}
cudaError_t cudaMallocHost(void** pointer, std::size_t size) {
  return allocate_into(pointer, size, Kind::host_visible);
}
cudaError_t cudaHostAlloc(void** pointer, std::size_t size, unsigned) {
  return cudaMallocHost(pointer, size);
}
cudaError_t cudaFreeAsync(void* pointer, cudaStream_t) {
  const Lock lock(runtime().mutex);
  if (pointer != nullptr) release(reinterpret_cast<Address>(pointer));
  return cudaSuccess;
}
cudaError_t cudaFree(void* pointer) {
  if (pointer != nullptr) synchronize();
  return cudaFreeAsync(pointer, nullptr);
}
cudaError_t cudaFreeHost(void* pointer) { return cudaFree(pointer); }
cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  const Lock lock(runtime().mutex);
  *total = settings().memory_bytes;
  return answer(free, settings().memory_bytes - allocated_bytes());
}
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t size, cudaMemcpyKind kind,
                            cudaStream_t) {
  const Lock lock(runtime().mutex);
  if (size == 0) return cudaSuccess;
  const auto reach = [&](const void* pointer, bool on_device) {
    const auto address = reinterpret_cast<Address>(pointer);
    if (kind != cudaMemcpyDefault && !on_device && is_device_address(address))
      fault("cudaMemcpy was given a device pointer as host memory");
    return on_device || is_device_address(address) ? bytes_at(address, size)
                                                   : reinterpret_cast<std::byte*>(address);
  };
  std::byte* target = reach(to, kind == cudaMemcpyHostToDevice || kind == cudaMemcpyDeviceToDevice);
  const std::byte* source =
      reach(from, kind == cudaMemcpyDeviceToHost || kind == cudaMemcpyDeviceToDevice);
  std::memmove(target, source, size);
  if ((target == to) != (source == from))
    (target == to ? counters().bytes_to_host : counters().bytes_to_device) +=
        static_cast<std::int64_t>(size);
  return cudaSuccess;
}
cudaError_t cudaMemcpy(void* to, const void* from, std::size_t size, cudaMemcpyKind kind) {
  synchronize();
  return cudaMemcpyAsync(to, from, size, kind, nullptr);
}
cudaError_t cudaMemcpyToSymbol(const void* stub, const void* from, std::size_t size,
                               std::size_t offset, cudaMemcpyKind kind) {
  return cudaMemcpy(variable(stub) + offset, from, size, kind);
}
cudaError_t cudaMemcpyFromSymbol(void* to, const void* stub, std::size_t size, std::size_t offset,
                                 cudaMemcpyKind kind) {
  return cudaMemcpy(to, variable(stub) + offset, size, kind);
}
cudaError_t cudaGetSymbolAddress(void** pointer, const void* stub) {
  return answer(pointer, variable(stub));
}
cudaError_t cudaMemset(void* pointer, int value, std::size_t size) {
  const Lock lock(runtime().mutex);
  if (size > 0) std::memset(bytes_at(reinterpret_cast<Address>(pointer), size), value, size);
  return cudaSuccess;
}
cudaError_t cudaMemsetAsync(void* pointer, int value, std::size_t size, cudaStream_t) {
  return cudaMemset(pointer, value, size);
}

// Streams and events. One that is never destroyed shows as a leak.

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return answer(stream, static_cast<void*>(new char));
}
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned) {
  return cudaStreamCreate(stream);
}
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  delete reinterpret_cast<char*>(stream);
  return cudaSuccess;
}
cudaError_t cudaStreamSynchronize(cudaStream_t) { return synchronize(); }
cudaError_t cudaDeviceSynchronize() { return synchronize(); }
cudaError_t cudaEventCreate(cudaEvent_t* event) {
  return answer(event, static_cast<void*>(new Clock::time_point));
}
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t) {
  return answer(reinterpret_cast<Clock::time_point*>(event), Clock::now());
}
cudaError_t cudaEventSynchronize(cudaEvent_t) { return synchronize(); }
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return answer(milliseconds, (*reinterpret_cast<Clock::time_point*>(end) -
                               *reinterpret_cast<Clock::time_point*>(start)) /
                                  std::chrono::duration<double, std::milli>(1));
}
cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete reinterpret_cast<Clock::time_point*>(event);
  return cudaSuccess;
}

// The device: a small sm_75.

cudaError_t cudaDriverGetVersion(int* version) { return answer(version, CUDART_VERSION); }
cudaError_t cudaRuntimeGetVersion(int* version) { return answer(version, CUDART_VERSION); }
cudaError_t cudaGetDeviceCount(int* count) {
  *count = static_cast<int>(settings().devices);
  return *count > 0 ? cudaSuccess : fail(cudaErrorNoDevice);
}
cudaError_t cudaGetDevice(int* device) { return answer(device, current_device); }
cudaError_t cudaSetDevice(int device) {
  return device >= 0 && device < settings().devices ? answer(&current_device, device)
                                                    : fail(cudaErrorInvalidDevice);
}
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int) {
  *properties = {"PTX simulator"};
  properties->totalGlobalMem = settings().memory_bytes;
  properties->sharedMemPerBlock = 48 << 10;
  properties->warpSize = warp_size;
  properties->maxThreadsPerBlock = properties->maxThreadsPerMultiProcessor = 1024;
  properties->major = static_cast<int>(settings().compute_capability / 10);
  properties->minor = static_cast<int>(settings().compute_capability % 10);
  properties->multiProcessorCount = 4;
  return cudaSuccess;
}
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  cudaDeviceProp properties;
  cudaGetDeviceProperties(&properties, device);
  switch (attribute) {
    case cudaDevAttrComputeCapabilityMajor:
      return answer(value, properties.major);
    case cudaDevAttrComputeCapabilityMinor:
      return answer(value, properties.minor);
    case cudaDevAttrMultiProcessorCount:
      return answer(value, properties.multiProcessorCount);
    case cudaDevAttrMaxThreadsPerBlock:
    case cudaDevAttrMaxThreadsPerMultiProcessor:
      return answer(value, properties.maxThreadsPerBlock);
    case cudaDevAttrMaxSharedMemoryPerBlock:
      return answer(value, properties.sharedMemPerBlock);
    case cudaDevAttrMaxSharedMemoryPerBlockOptin:
      return answer(value, max_shared_bytes);
    case cudaDevAttrWarpSize:
      return answer(value, warp_size);
    case cudaDevAttrMaxGridDimX:
      return answer(value, 0x7FFFFFFF);
    default:
      fault("unknown attribute in cudaDeviceGetAttribute: " + std::to_string(attribute));
  }
}

cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return last_error; }
const char* cudaGetErrorName(cudaError_t error) { return error_texts(error).first; }
const char* cudaGetErrorString(cudaError_t error) { return error_texts(error).second; }

}  // extern "C"
// NOLINTEND(readability-identifier-naming, misc-use-internal-linkage)
