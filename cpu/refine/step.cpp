#include "cpu/refine/step.hpp"

#include <array>

#include "core/base/threads.hpp"
#include "core/refine/train/scalar.hpp"
#include "cpu/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/refine/step.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

using namespace refine;

constexpr int prefetch_depth = 1;
void multiply(const Product& product) { simd().multiply_floats(product); }
void share_out(Index count, Index grain, const auto& body) { for_each_range(count, grain, body); }

// clang-format off
#include "cpu/refine/pack-inl.hpp"
#include "core/refine/train/exp-inl.hpp"
#include "core/refine/train/step-inl.hpp"
#include "core/refine/train/host_loops-inl.hpp"
// clang-format on

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(run_on_host);

refine::HostKernels host_kernels() {
  constexpr Index micro_batch_rows = 64;  // The lengths of so many rows stay in the L2 cache.
  const auto run = [](const refine::State& state, refine::Batch batch) {
    HWY_DYNAMIC_DISPATCH(run_on_host)(state, batch);
  };
  return {run, simd().multiply_floats, micro_batch_rows};
}

}  // namespace mdlgbc::cpu
#endif
