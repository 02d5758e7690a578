// The operations that the layers are written in, on a single float. That is a `Pack` of one lane,
// as the reference and each GPU thread use it. cpu/refine/pack-inl.hpp has them on vectors.
#pragma once

#include <bit>

#include "core/base/random.hpp"
#include "core/refine/train/pass.hpp"

namespace mdlgbc::refine {

MDLGBC_HOST_DEVICE inline float lesser(float a, float b) { return a < b ? a : b; }
MDLGBC_HOST_DEVICE inline float greater(float a, float b) { return a > b ? a : b; }
MDLGBC_HOST_DEVICE inline float where_less(float a, float b, float yes, float no) {
  return a < b ? yes : no;
}
/// `x` times 2 to the whole number in the lowest bits of `times`.
MDLGBC_HOST_DEVICE inline float times_power_of_2(float x, float times) {
  return from_bits<float>(from_bits<std::uint32_t>(x) + (from_bits<std::uint32_t>(times) << 23));
}

MDLGBC_HOST_DEVICE inline int lowest_bit(std::uint32_t bits) {
#ifdef __CUDA_ARCH__
  return __ffs(static_cast<int>(bits)) - 1;
#else
  return std::countr_zero(bits);
#endif
}

namespace scalar {

using Pack = float;
inline constexpr Index lanes = 1;

MDLGBC_HOST_DEVICE inline Pack load(const float* from) { return *from; }
MDLGBC_HOST_DEVICE inline void store(Pack value, float* to) { *to = value; }
/// The lanes' values lie `step` apart in memory.
MDLGBC_HOST_DEVICE inline Pack load_strided(const float* from, Index /*step*/) { return *from; }
MDLGBC_HOST_DEVICE inline void store_strided(Pack value, float* to, Index /*step*/) { *to = value; }
MDLGBC_HOST_DEVICE inline Pack gather(const float* table, const std::int32_t* positions) {
  return table[*positions];
}
MDLGBC_HOST_DEVICE inline Pack where_equal(Pack a, Pack b, Pack yes, Pack no) {
  return a == b ? yes : no;
}
MDLGBC_HOST_DEVICE inline Pack root(Pack x) { return sqrtf(x); }

#include "core/refine/train/exp-inl.hpp"

}  // namespace scalar
}  // namespace mdlgbc::refine
