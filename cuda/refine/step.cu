#include "core/refine/train/scalar.hpp"
#include "cuda/refine/chains.cuh"
#include "cuda/refine/step.hpp"

namespace mdlgbc::cuda {
namespace passes {

using namespace refine;
using namespace refine::scalar;

constexpr int fetched_ahead = 16;

#include "core/refine/train/layers-inl.hpp"

/// `CurvesBackward` with a thread for each knot, which takes the rows in the same order.
struct SlopeKnotsByRows {
  MDLGBC_HOST_DEVICE static Extent extent(const State& s, const MicroBatch&) {
    return {s.features, s.most_bent_knots};
  }
  __device__ static void run_in_block(const State& s, const MicroBatch& strip, Index feature) {
    __shared__ SharedSlope rows[max_batch];
    const CurveTerms curve = s.initial.curves[feature];
    const int count = curve.first_bent >= 0 ? static_cast<int>(strip.count) : 0;
    for (int i = threadIdx.x; i < count; i += blockDim.x)
      rows[i] = share_slope(s, curve, feature * s.strip + i);
    __syncthreads();
    for (int k = threadIdx.x; k < curve.knots && count > 0; k += blockDim.x) {
      const int knot = curve.first_knot + k;
      // A sum that starts from 0 is never -0, so adding 0 changes no bit.
      s.d_levels[knot] = add_in_turn(0.0F, count, [&](int i) {
        const SharedSlope row = rows[i];
        return row.knot == knot ? row.lower : row.knot + 1 == knot ? row.upper : 0;
      });
    }
  }
};

/// A block owns a few rows of the strip, or a few balls.
template <typename... Passes>
using ByColumns = Chain<0, max_lanes, Passes...>;
/// A block owns a feature, and the axis with that number.
template <typename... Passes>
using ByFeature = Chain<1, 0, Passes...>;
template <typename Pass>
using Flat = Chain<1, most_chain_threads, Pass>;
template <typename Inner>
using ToLearn = OnlyTo<Inner, Task::train>;

/// Each is one launch, and a step takes them in this order.
using PrepareFactors =
    SideBySide<OnlyTo<ByColumns<ProjectCentersForward, CoefficientsForward, ConstantsForward>,
                      Task::parameters, Task::train>,
               ByColumns<CurvesForward, ProjectRowsForward, TermsForward>>;
using MultiplyLengths = SideBySide<Tiles<LengthsForward, false>>;
using CodeLabels = SideBySide<ByColumns<ReadSamples, SegmentsForward, LossForward, LossBackward>>;
using MultiplySlopes = SideBySide<Tiles<LengthsBackwardToTerms, true>,
                                  ToLearn<Tiles<LengthsBackwardToCoefficients, true>>>;
using SlopeFeatures = SideBySide<
    ByColumns<TermsBackward, ProjectRowsBackward>,
    ToLearn<ByColumns<CoefficientsBackward, ProjectCentersBackward, CentersBackwardToShifts>>>;
using SlopeShared = SideBySide<
    Chain<max_lanes, max_lanes, ProjectRowsBackwardToMap, ProjectCentersBackwardToMap>,
    ByFeature<SlopeKnotsByRows, CentersBackwardToLevels, SumLevelGradients, LevelsBackward>,
    ByFeature<ClassDeltasBackward, AxisLogsBackward>>;
using TakeStep = SideBySide<Flat<AdamUpdate>>;
using BendAndMove = SideBySide<ByFeature<LevelsForward, CentersForward>, Flat<MapForward>>;

/// These end the tasks that do not learn.
using FindCosts = SideBySide<ByColumns<ReadSamples, SegmentsForward, ClassCostsForward>>;
using FindMisses = SideBySide<ByColumns<ReadSamples, SegmentsForward, LossForward>>;
using FindSensitivities = SideBySide<ByFeature<SumSensitivities>>;

}  // namespace passes

namespace {

using refine::Task;

// A kernel of its own name for each launch, so that a profile tells them apart.
#define MDLGBC_DESCENT_KERNEL(name, Launch, action)                                \
  __global__ void __launch_bounds__(most_chain_threads, 2)                         \
      name(const __grid_constant__ LaunchArguments arguments) {                    \
    passes::Launch::run(arguments);                                                \
  }                                                                                \
  void launch_##name(const Device& device, std::span<const MemberBatch> members) { \
    passes::Launch::launch(device, action, name, members);                         \
  }

MDLGBC_DESCENT_KERNEL(prepare_factors, PrepareFactors, "preparing a descent's products")
MDLGBC_DESCENT_KERNEL(multiply_lengths, MultiplyLengths, "measuring lengths")
MDLGBC_DESCENT_KERNEL(code_labels, CodeLabels, "coding the labels")
MDLGBC_DESCENT_KERNEL(multiply_slopes, MultiplySlopes, "multiplying slopes")
MDLGBC_DESCENT_KERNEL(slope_features, SlopeFeatures, "finding the features' slopes")
MDLGBC_DESCENT_KERNEL(slope_shared, SlopeShared, "finding the shared corrections' slopes")
MDLGBC_DESCENT_KERNEL(take_step, TakeStep, "moving the corrections")
MDLGBC_DESCENT_KERNEL(bend_and_move, BendAndMove, "applying the corrections")
MDLGBC_DESCENT_KERNEL(find_costs, FindCosts, "finding held rows' costs")
MDLGBC_DESCENT_KERNEL(find_misses, FindMisses, "finding the missed rows")
MDLGBC_DESCENT_KERNEL(find_sensitivities, FindSensitivities, "weighing the features")
#undef MDLGBC_DESCENT_KERNEL

__global__ void __launch_bounds__(ProductTile::threads) multiply_tables(refine::Product product) {
  if (product.left_inner_step == 1) {
    ProductTile::multiply<true>(product, blockIdx.x);
  } else {
    ProductTile::multiply<false>(product, blockIdx.x);
  }
}

void run_company(const Device& device, std::span<const MemberBatch> members) {
  const Task task = members.front().strip.task;
  if (task == Task::correct) launch_take_step(device, members);
  if (task == Task::correct || task == Task::parameters) launch_bend_and_move(device, members);
  if (task == Task::correct) return;
  launch_prepare_factors(device, members);
  if (task == Task::parameters) return;
  launch_multiply_lengths(device, members);
  if (task == Task::costs) return launch_find_costs(device, members);
  if (task == Task::errors) return launch_find_misses(device, members);
  launch_code_labels(device, members);
  launch_multiply_slopes(device, members);
  launch_slope_features(device, members);
  if (task == Task::sensitivities) return launch_find_sensitivities(device, members);
  launch_slope_shared(device, members);
}

}  // namespace

void run_passes(const Device& device, std::span<const MemberBatch> members) {
  for (std::size_t first = 0; first < members.size(); first += LaunchArguments::most)
    run_company(device, members.subspan(first, smaller<std::size_t>(LaunchArguments::most,
                                                                    members.size() - first)));
}

void multiply(const Device& device, const refine::Product& product) {
  launch(device, "multiplying tables", multiply_tables, ProductTile::count(product),
         ProductTile::threads, product);
}

}  // namespace mdlgbc::cuda
