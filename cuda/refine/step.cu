#include "core/refine/train/scalar.hpp"
#include "cuda/refine/chains.cuh"
#include "cuda/refine/step.hpp"

namespace mdlgbc::cuda {
namespace layers {

using namespace refine;
using namespace refine::scalar;

constexpr int prefetch_depth = 16;

#include "core/refine/train/step-inl.hpp"

}  // namespace layers

/// One thread for a whole curve would be too slow. So a block owns a feature, and a thread a knot,
/// which takes the rows in the same order.
template <>
struct OnGpu<layers::CurvesBackward> : layers::CurvesBackward {
  MDLGBC_HOST_DEVICE static Extent extent(const refine::State& s, refine::Batch) {
    return {s.features, s.max_curve_knots};
  }
  __device__ static void run_in_block(const refine::State& s, refine::Batch batch, Index feature) {
    __shared__ RowGradient rows[refine::max_batch];
    const refine::CurveLayout curve = s.initial.curves[feature];
    const int count = curve.is_trained() ? static_cast<int>(batch.count) : 0;
    for (int i = threadIdx.x; i < count; i += blockDim.x)
      rows[i] = of_row(s, curve, feature * s.capacity + i);
    __syncthreads();
    for (int k = threadIdx.x; k < curve.knots && count > 0; k += blockDim.x) {
      const int knot = curve.first_knot + k;
      // A sum that starts from 0 is never -0, so adding 0 changes no bit.
      s.d_levels[knot] = layers::sum_in_order(0.0F, count, [&](int i) {
        const RowGradient row = rows[i];
        return row.knot == knot ? row.lower : row.knot + 1 == knot ? row.upper : 0;
      });
    }
  }
};

namespace {

// Each stage gets a kernel with its own name, so that a profile tells the stages apart.
#define MDLGBC_STAGE_KERNEL(name, action)                                     \
  template <typename... Chains>                                               \
  __global__ void __launch_bounds__(max_chain_threads, 2)                     \
      name(const __grid_constant__ LaunchArguments arguments) {               \
    run_own_chain<Chains...>(arguments);                                      \
  }                                                                           \
  template <typename... Chains>                                               \
  void launch_stage(refine::Named<refine::Stage::name>, const Device& device, \
                    std::span<const MemberBatch> members, Chains...) {        \
    launch_chains<Chains...>(device, action, name<Chains...>, members);       \
  }

MDLGBC_STAGE_KERNEL(forward_parameters, "applying the learned deltas")
MDLGBC_STAGE_KERNEL(forward_factors, "preparing a step's products")
MDLGBC_STAGE_KERNEL(forward_lengths, "measuring lengths")
MDLGBC_STAGE_KERNEL(label_loss, "finding the loss")
MDLGBC_STAGE_KERNEL(backward_lengths, "multiplying gradients")
MDLGBC_STAGE_KERNEL(backward_factors, "finding the rows' and centres' gradients")
MDLGBC_STAGE_KERNEL(backward_parameters, "finding the shared parameters' gradients")
MDLGBC_STAGE_KERNEL(adam_update, "updating the parameters")
MDLGBC_STAGE_KERNEL(class_costs, "finding validation rows' costs")
MDLGBC_STAGE_KERNEL(sensitivities, "weighing the features")
#undef MDLGBC_STAGE_KERNEL

__global__ void __launch_bounds__(ProductTile::threads) multiply_matrices(Product product) {
  if (product.left.col_stride == 1) {
    ProductTile::multiply<true>(product, blockIdx.x);
  } else {
    ProductTile::multiply<false>(product, blockIdx.x);
  }
}

}  // namespace

void run_on_device(const Device& device, std::span<const MemberBatch> members) {
  while (!members.empty()) {
    const auto together =
        members.first(smaller<std::size_t>(LaunchArguments::most, members.size()));
    layers::run_step(together.front().batch.task, [&](auto stage, auto... chains) {
      launch_stage(stage, device, together, chains...);
    });
    members = members.subspan(together.size());
  }
}

void multiply(const Device& device, const Product& product) {
  launch(device, "multiplying matrices", multiply_matrices, ProductTile::count(product),
         ProductTile::threads, product);
}

}  // namespace mdlgbc::cuda
