// The runtime's calls that register, describe and launch kernels. A call that no file of this
// folder defines stops the link, with its name.
#include <algorithm>
#include <cstring>
#include <deque>

#include "tests/gpu_sim/machine.hpp"
#include "tests/gpu_sim/runtime/context.hpp"
#include "tests/gpu_sim/runtime/fat_binary.hpp"
#include "tests/gpu_sim/runtime/streams.hpp"
#include "tests/gpu_sim/timing/timer.hpp"

namespace gpu_sim {
namespace {

/// A kernel or a variable, known to the host by the address of its stub.
struct Symbol {
  FatBinary* binary;
  Token name;
  bool is_variable = false;
  std::optional<Kernel> kernel;
};

struct Program {
  std::deque<FatBinary> binaries;
  std::map<const void*, Symbol> symbols;
};

Program& program() {
  static auto* const instance = new Program;
  return *instance;
}

thread_local std::vector<cudaLaunchConfig_t> configurations;

template <typename Work>
cudaError_t with_symbol(const void* stub, const Work& work) {
  return in_context([&] {
    const auto found = program().symbols.find(stub);
    if (found == program().symbols.end())
      fault("an address that is no kernel or device variable was passed as one");
    const cudaError_t status = found->second.binary->load();
    return status != cudaSuccess ? status : work(found->second);
  });
}

template <typename Work>
cudaError_t with_kernel(const void* stub, const Work& work) {
  return with_symbol(stub, [&](Symbol& entry) {
    if (!entry.kernel) {
      Kernel& kernel = entry.kernel.emplace(decode_kernel(entry.binary->module(), entry.name));
      kernel.symbol = entry.name;
      kernel.ptx = entry.binary->ptx().text;
      kernel.architecture = entry.binary->ptx().architecture;
      kernel.dynamic_shared_limit -=
          std::min(kernel.dynamic_shared_limit, kernel.static_shared_bytes);
    }
    return work(*entry.kernel);
  });
}

}  // namespace

std::vector<Coverage> coverage() {
  std::vector<Coverage> all;
  for (const auto& [stub, symbol] : program().symbols) {
    if (symbol.is_variable) continue;
    Coverage& own =
        all.emplace_back(Coverage{readable_name(symbol.name), std::string(symbol.name)});
    if (!symbol.kernel) continue;
    for (std::int64_t unreached = 0; const Instruction& instruction : symbol.kernel->code) {
      ++own.instructions;
      own.reached += instruction.was_reached ? 1 : 0;
      unreached = instruction.was_reached ? 0 : unreached + 1;
      own.longest_unreached = std::max(own.longest_unreached, unreached);
    }
  }
  return all;
}

}  // namespace gpu_sim

using namespace gpu_sim;

// NOLINTBEGIN(readability-identifier-naming, misc-use-internal-linkage): the names are CUDA's.
extern "C" {

// What nvcc's generated code calls.

void** __cudaRegisterFatBinary(void* wrapper) {
  return reinterpret_cast<void**>(
      &program().binaries.emplace_back(static_cast<const char**>(wrapper)[1]));
}
void __cudaRegisterFatBinaryEnd(void**) {}
void __cudaUnregisterFatBinary(void**) {}
char __cudaInitModule(void**) { return 1; }
void __cudaRegisterFunction(void** binary, const char* stub, char*, const char* name, int, uint3*,
                            uint3*, dim3*, dim3*, int*) {
  program().symbols.try_emplace(stub, Symbol{reinterpret_cast<FatBinary*>(binary), name});
}
void __cudaRegisterVar(void** binary, char* stub, char*, const char* name, int, std::size_t, int,
                       int) {
  program().symbols.try_emplace(stub, Symbol{reinterpret_cast<FatBinary*>(binary), name, true});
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
                             std::size_t shared, cudaStream_t stream) {
  return with_kernel(stub, [&](const Kernel& kernel) {
    if (--settings().fail_launch == 0) return cudaErrorLaunchFailure;
    if (--settings().crash_launch == 0)
      return submit_kernel(
          stream, [] { return cudaErrorIllegalAddress; }, When::on_waiting);
    Launch call{current_device(), {grid.x, grid.y, grid.z}, {block.x, block.y, block.z}, shared};
    call.parameters.resize(kernel.parameter_bytes);
    for (const auto& [offset, size] : kernel.parameters)
      std::memcpy(&call.parameters[offset], *arguments++, size);
    return submit_kernel(stream, [&kernel, call] {
      launch(kernel, call);
      return cudaSuccess;
    });
  });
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
  *attributes = {};  // CUB does sums with them before it looks at the status.
  return with_kernel(stub, [&](const Kernel& kernel) {
    attributes->sharedSizeBytes = kernel.static_shared_bytes;
    attributes->maxThreadsPerBlock = static_cast<int>(kernel.max_threads);
    attributes->maxDynamicSharedSizeBytes = static_cast<int>(kernel.dynamic_shared_limit);
    attributes->ptxVersion = attributes->binaryVersion = kernel.architecture;
    return cudaSuccess;
  });
}
cudaError_t cudaFuncSetAttribute(const void* stub, cudaFuncAttribute attribute, int value) {
  if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize)
    fault("unknown attribute in cudaFuncSetAttribute: " + std::to_string(attribute));
  return with_kernel(stub,
                     [&](Kernel& kernel) { return answer(&kernel.dynamic_shared_limit, value); });
}
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void* stub,
                                                                   int threads, std::size_t shared,
                                                                   unsigned) {
  return with_kernel(stub, [&](const Kernel& kernel) {
    if (const Card* card = modelled_card())
      return answer(blocks, resident_blocks(*card, kernel, threads, shared));
    const std::size_t bytes = std::max<std::size_t>(1, shared + kernel.static_shared_bytes);
    return answer(blocks, std::min<std::size_t>({16, 1024U / threads, max_shared_bytes / bytes}));
  });
}

// Variables.

cudaError_t cudaGetSymbolAddress(void** pointer, const void* stub) {
  return with_symbol(stub, [&](Symbol& entry) {
    return answer(pointer,
                  reinterpret_cast<void*>(entry.binary->module().variables.at(entry.name)));
  });
}
cudaError_t cudaMemcpyToSymbol(const void* stub, const void* from, std::size_t size,
                               std::size_t offset, cudaMemcpyKind kind) {
  void* to = nullptr;
  const cudaError_t status = cudaGetSymbolAddress(&to, stub);
  return status != cudaSuccess ? status
                               : cudaMemcpy(static_cast<char*>(to) + offset, from, size, kind);
}
cudaError_t cudaMemcpyFromSymbol(void* to, const void* stub, std::size_t size, std::size_t offset,
                                 cudaMemcpyKind kind) {
  void* from = nullptr;
  const cudaError_t status = cudaGetSymbolAddress(&from, stub);
  return status != cudaSuccess ? status
                               : cudaMemcpy(to, static_cast<char*>(from) + offset, size, kind);
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming, misc-use-internal-linkage)
