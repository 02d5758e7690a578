// Launching kernels, and the warp-wide steps that several of them share.
#pragma once

#include <cuda_runtime.h>

#include <cub/util_ptx.cuh>

#include "cuda/device.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {

inline constexpr unsigned all_lanes = ~0U;

template <typename... Parameters, typename... Arguments>
void launch(const Device& device, const char* action, void (*kernel)(Parameters...), Index blocks,
            int threads, Arguments&&... arguments) {
  if (blocks == 0) return;
  if (blocks > std::numeric_limits<int>::max()) check(cudaErrorInvalidConfiguration, action);
  const cudaLaunchConfig_t config{
      dim3(static_cast<unsigned>(blocks)), dim3(threads), 0, device.stream(), nullptr, 0};
  check(cudaLaunchKernelEx(&config, kernel, std::forward<Arguments>(arguments)...), action);
}

/// At least `count` threads, or warps. The kernel returns early in those past it.
template <typename... Arguments>
void launch_threads(const Device& device, const char* action, auto kernel, Index count,
                    Arguments&&... arguments) {
  launch(device, action, kernel, ceil_div(count, block_threads), block_threads,
         std::forward<Arguments>(arguments)...);
}

template <typename... Arguments>
void launch_warps(const Device& device, const char* action, auto kernel, Index count,
                  Arguments&&... arguments) {
  launch_threads(device, action, kernel, count * warp_size, std::forward<Arguments>(arguments)...);
}

/// CUB's two calls: one for the size of its scratch memory, and one for the work.
template <typename Call>
void run_cub(const Device& device, const char* action, DeviceArray<std::byte>& scratch,
             const Call& call) {
  std::size_t bytes = 0;
  check(call(nullptr, bytes), action);
  check(call(scratch.resize(device, larger<Index>(bytes, 1)), bytes), action);
}

__device__ inline int lane() { return threadIdx.x % warp_size; }
__device__ inline int warp_in_block() { return threadIdx.x / warp_size; }
__device__ inline Index thread_in_grid() { return Index{blockIdx.x} * blockDim.x + threadIdx.x; }
__device__ inline Index warp_in_grid() {
  return Index{blockIdx.x} * (blockDim.x / warp_size) + warp_in_block();
}

/// Combines the lanes whose numbers agree modulo `groups`, and gives each its group's result.
/// Deterministic, where `combine` is commutative.
template <int groups = 1, typename T, typename Combine>
__device__ T warp_reduce(T value, Combine combine) {
#pragma unroll
  for (int step = warp_size / 2; step >= groups; step /= 2)
    value = combine(value, cub::ShuffleIndex<warp_size>(value, lane() ^ step, all_lanes));
  return value;
}

template <typename T>
__device__ T warp_min(T value) {
  return warp_reduce(value, [](T a, T b) { return smaller(a, b); });
}
template <typename T>
__device__ T warp_max(T value) {
  return warp_reduce(value, [](T a, T b) { return larger(a, b); });
}
template <typename T>
__device__ T warp_sum(T value) {
  return warp_reduce(value, [](T a, T b) { return a + b; });
}

/// The sum over this lane and those below it, or with `from_top` those above it.
template <bool from_top = false, typename T>
__device__ T warp_running_sum(T value) {
#pragma unroll
  for (int step = 1; step < warp_size; step *= 2) {
    const int source = from_top ? lane() + step : lane() - step;
    const T other = cub::ShuffleIndex<warp_size>(value, source & (warp_size - 1), all_lanes);
    if (source >= 0 && source < warp_size) value = value + other;
  }
  return value;
}

/// Gives each lane with `keep` the next place in a list of `count` items, and updates the count.
__device__ inline int warp_append(bool keep, int& count) {
  const unsigned kept = __ballot_sync(all_lanes, keep);
  const int place = count + __popc(kept & ((1U << lane()) - 1));
  count += __popc(kept);
  return place;
}

/// The type that CUDA's 64-bit atomics take.
using Word = unsigned long long;

/// An integer that sorts as the double does. -0 becomes 0.
__device__ inline Word ordered_bits(double x) {
  const auto bits = from_bits<Word>(x + 0.0);
  return bits >> 63 != 0 ? ~bits : bits | Word{1} << 63;
}

__device__ inline double from_ordered_bits(Word bits) {
  return from_bits<double>(bits >> 63 != 0 ? bits & ~(Word{1} << 63) : ~bits);
}

/// A value, rounded down to a float, above a tag: the least of them names its owner.
__device__ inline Word tagged(float value, unsigned tag) {
  const unsigned bits = __float_as_uint(value);
  return Word{bits >> 31 != 0 ? ~bits : bits | 1U << 31} << 32 | tag;
}
inline constexpr Word no_tag = ~Word{0};

__device__ inline void atomic_add(WideSum& total, WideSum part) {
  atomicAdd(reinterpret_cast<Word*>(&total.low), part.low);
  atomicAdd(reinterpret_cast<Word*>(&total.high), part.high);
}

}  // namespace mdlgbc::cuda
