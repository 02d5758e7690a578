// What kernels share: a thread's position, warp-wide sums and shuffles, and exact atomics.
#pragma once

#include <cub/util_ptx.cuh>

#include "cuda/runtime/memory.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {

inline constexpr unsigned all_lanes = ~0U;

__device__ inline int lane() { return threadIdx.x % warp_size; }
__device__ inline int warp_in_block() { return threadIdx.x / warp_size; }
__device__ inline Index thread_in_grid() { return Index{blockIdx.x} * blockDim.x + threadIdx.x; }
__device__ inline int warp_in_grid() { return blockIdx.x * block_warps + warp_in_block(); }
__device__ inline int warps_in_grid() { return gridDim.x * block_warps; }

template <typename T>
__device__ T from_lane(T value, int source) {
  if constexpr (std::is_arithmetic_v<T>) {
    return __shfl_sync(all_lanes, value, source);
  } else {
    return cub::ShuffleIndex<warp_size>(value, source, all_lanes);
  }
}

/// Combines the lanes whose numbers agree modulo `groups`, and gives each its group's result.
/// Deterministic, where `combine` is commutative.
template <int groups = 1, typename T, typename Combine>
__device__ T warp_reduce(T value, Combine combine) {
#pragma unroll
  for (int step = warp_size / 2; step >= groups; step /= 2)
    value = combine(value, from_lane(value, lane() ^ step));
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
    const T other = from_lane(value, source & (warp_size - 1));
    if (source >= 0 && source < warp_size) value = value + other;
  }
  return value;
}

/// The sum of `term(0)` to `term(count - 1)` in that order. A lane works out every 32nd.
template <typename Term>
__device__ double warp_sum_in_order(int count, const Term& term) {
  double total = 0;
  for (int first = 0; first < count; first += warp_size) {
    const double own = first + lane() < count ? term(first + lane()) : 0;
#pragma unroll 4
    for (int i = 0; i < min(warp_size, count - first); ++i) total += from_lane(own, i);
  }
  return total;
}

/// Gives each lane with `keep` the next place in a list of `count` items, and updates the count.
__device__ inline int warp_append(bool keep, int& count) {
  const unsigned kept = __ballot_sync(all_lanes, keep);
  const int place = count + __popc(kept & ((1U << lane()) - 1));
  count += __popc(kept);
  return place;
}

/// Clears the lowest bit that is set, and returns its number.
__device__ inline int take_lowest_bit(unsigned& bits) {
  const int lowest = __ffs(static_cast<int>(bits)) - 1;
  bits &= bits - 1;
  return lowest;
}

/// An integer that sorts as the double does. -0 becomes 0.
__device__ inline Word ordered_bits(double x) {
  const auto bits = from_bits<Word>(x + 0.0);
  return bits >> 63 != 0 ? ~bits : bits | Word{1} << 63;
}

MDLGBC_HOST_DEVICE inline double from_ordered_bits(Word bits) {
  return from_bits<double>(bits >> 63 != 0 ? bits & ~(Word{1} << 63) : ~bits);
}

/// Packs a value above a tag, so that the minimum of such words has the tag of the least value.
__device__ inline Word tagged(float value, unsigned tag) {
  const unsigned bits = __float_as_uint(value);
  return Word{bits >> 31 != 0 ? ~bits : bits | 1U << 31} << 32 | tag;
}
__device__ inline float tagged_value(Word word) {
  const auto bits = static_cast<unsigned>(word >> 32);
  return __uint_as_float(bits >> 31 != 0 ? bits & ~(1U << 31) : ~bits);
}
inline constexpr Word no_tag = ~Word{0};

__device__ inline void atomic_add(WideSum& total, WideSum part) {
  atomicAdd(reinterpret_cast<Word*>(&total.low), part.low);
  atomicAdd(reinterpret_cast<Word*>(&total.high), part.high);
}

__device__ inline void atomic_add(Moments& total, const Moments& part) {
  atomicAdd(reinterpret_cast<Word*>(&total.sum), part.sum);
  atomic_add(total.squares, part.squares);
}

/// a - b, with one rounding. It can be 2^31, which is no 32-bit integer.
template <typename Real>
__device__ Real signed_difference(Coordinate a, Coordinate b) {
  const auto size = static_cast<Real>(max(a, b) - min(a, b));
  return a < b ? -size : size;
}

}  // namespace mdlgbc::cuda
