#include "cuda/refine/lengths.cuh"
#include "cuda/refine/long_sums.cuh"
#include "cuda/refine/step.hpp"

namespace mdlgbc::cuda {
namespace {

// Each stage gets a kernel with its own name, so that a profile tells the stages apart. A block
// owns a feature, some balls or some rows. In the two stages of lengths, it owns a segment of 32
// balls and 32 or 128 rows. In backward_parameters, it owns a part of one shared parameter.
#define MDLGBC_STAGE_KERNEL(name, action)                                                      \
  template <typename... Chains>                                                                \
  __global__ void __launch_bounds__(max_chain_threads, 2)                                      \
      name(const __grid_constant__ LaunchArguments arguments) {                                \
    run_stage<refine::Stage::name == refine::Stage::forward_parameters, Chains...>(arguments); \
  }                                                                                            \
  template <typename... Chains>                                                                \
  void launch_stage(refine::Named<refine::Stage::name>, const Device& device,                  \
                    std::span<const MemberBatch> members, Chains...) {                         \
    launch_chains<Chains...>(device, action, name<Chains...>, members);                        \
  }

MDLGBC_STAGE_KERNEL(forward_parameters, "applying the learned deltas")
MDLGBC_STAGE_KERNEL(forward_factors, "preparing a step's products")
MDLGBC_STAGE_KERNEL(forward_lengths, "measuring lengths")
MDLGBC_STAGE_KERNEL(label_loss, "finding the loss")
MDLGBC_STAGE_KERNEL(backward_lengths, "finding the lengths' gradients")
MDLGBC_STAGE_KERNEL(backward_factors, "finding the rows' and centres' gradients")
MDLGBC_STAGE_KERNEL(backward_parameters, "finding the shared parameters' gradients")
MDLGBC_STAGE_KERNEL(backward_levels, "finding the curves' gradients")
MDLGBC_STAGE_KERNEL(adam_update, "updating the parameters")
MDLGBC_STAGE_KERNEL(class_costs, "finding validation rows' costs")
MDLGBC_STAGE_KERNEL(sensitivities, "weighing the features")
#undef MDLGBC_STAGE_KERNEL

}  // namespace

void run_on_device(const Device& device, std::span<const MemberBatch> members) {
  while (!members.empty()) {
    const auto together = members.first(smaller<std::size_t>(most_members_at_once, members.size()));
    layers::run_step(together.front().batch.task, [&](auto stage, auto... chains) {
      launch_stage(stage, device, together, chains...);
    });
    members = members.subspan(together.size());
  }
}

}  // namespace mdlgbc::cuda
