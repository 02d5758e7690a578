#include "cpu_reference/step.hpp"

#include "core/refine/train/scalar.hpp"

namespace mdlgbc::reference {
namespace {

using namespace refine;
using namespace refine::scalar;

void multiply_out(const Product& product) {
  for (Index i = 0; i < product.rows; ++i) {
    float* const out = product.out + i * product.out_line;
    if (!product.adds) std::fill_n(out, product.cols, 0);
    for (Index k = 0; k < product.depth; ++k) {
      const float left = product.left[i * product.left_row_step + k * product.left_inner_step];
      const float* const right = product.right + k * product.right_line;
      for (Index j = 0; j < product.cols; ++j) out[j] = std::fma(left, right[j], out[j]);
    }
  }
}

constexpr int fetched_ahead = 1;

// clang-format off
#include "core/refine/train/layers-inl.hpp"
#include "core/refine/train/host_loops-inl.hpp"
// clang-format on

}  // namespace

refine::HostKernels host_kernels() { return {run_passes, multiply_out, 256}; }

}  // namespace mdlgbc::reference
