#include "cpu_reference/step.hpp"

#include "core/refine/train/scalar.hpp"

namespace mdlgbc::reference {
namespace {

using namespace refine;
using namespace refine::scalar;

void multiply(const Product& product) {
  const auto& [left, right, out, adds] = product;
  for (Index i = 0; i < out.rows; ++i) {
    float* const sums = out.at(i);
    if (!adds) std::fill_n(sums, out.cols, 0);
    for (Index k = 0; k < product.depth(); ++k) {
      const float x = *left.at(i, k), *const line = right.at(k);
      for (Index j = 0; j < out.cols; ++j) sums[j] = std::fma(x, line[j], sums[j]);
    }
  }
}

constexpr int prefetch_depth = 1;
void share_out(Index count, Index /*grain*/, const auto& body) { body(0, count); }

// clang-format off
#include "core/refine/train/step-inl.hpp"
#include "core/refine/train/host_loops-inl.hpp"
// clang-format on

}  // namespace

refine::HostKernels host_kernels() { return {run_on_host, multiply, 256}; }

}  // namespace mdlgbc::reference
