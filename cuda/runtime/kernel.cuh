// Launching kernels. This header also brings in what every kernel uses.
#pragma once

#include <cuda_runtime.h>

#include "cuda/runtime/slices.hpp"
#include "cuda/runtime/warp.cuh"

namespace mdlgbc::cuda {

/// So many blocks, warps or threads, for each of `copies`, which `blockIdx.y` tells apart.
struct Grid {
  Grid(Index items, int times = 1) : count(items), copies(times) {}

  Index count;
  int copies;
};

/// A block's threads, and the bytes of its `extern __shared__` array.
struct Block {
  Block(int count, std::size_t bytes = 0) : threads(count), shared_bytes(bytes) {}

  int threads;
  std::size_t shared_bytes;
};

template <typename... Parameters, typename... Arguments>
void launch(const Device& device, const char* action, void (*kernel)(Parameters...), Grid blocks,
            Block block, Arguments&&... arguments) {
  if (blocks.count <= 0) return;
  if (blocks.count > std::numeric_limits<int>::max()) check(cudaErrorInvalidConfiguration, action);
  const cudaLaunchConfig_t config{dim3(static_cast<unsigned>(blocks.count), blocks.copies),
                                  dim3(block.threads),
                                  block.shared_bytes,
                                  device.stream(),
                                  nullptr,
                                  0};
  check(cudaLaunchKernelEx(&config, kernel, std::forward<Arguments>(arguments)...), action);
}

/// At least so many threads, or warps. The kernel returns early in those past the count.
template <typename... Arguments>
void launch_threads(const Device& device, const char* action, auto kernel, Grid threads,
                    Arguments&&... arguments) {
  launch(device, action, kernel, {ceil_div(threads.count, block_threads), threads.copies},
         block_threads, std::forward<Arguments>(arguments)...);
}

template <typename... Arguments>
void launch_warps(const Device& device, const char* action, auto kernel, Grid warps,
                  Arguments&&... arguments) {
  launch_threads(device, action, kernel, {warps.count * warp_size, warps.copies},
                 std::forward<Arguments>(arguments)...);
}

/// For work whose amount only the device knows: warps enough to fill it, or `most` if that is
/// fewer. The kernel strides by `warps_in_grid`.
inline Grid filling(const Device& device, Index most) {
  return smaller(most, Index{device.multiprocessors()} * filling_warps);
}

}  // namespace mdlgbc::cuda
