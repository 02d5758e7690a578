// The network, from its layers to a whole training step. It is written once for all devices.
//
// A back end includes this file inside a namespace of its own, which must define a `Pack` of floats
// with the operations of scalar.hpp, the functions of exp-inl.hpp, and `prefetch_depth`. Each lane
// of a pack does what a single float would, and no sum crosses lanes, so every device gets the same
// bits.

// clang-format off
#include "core/refine/train/in_order-inl.hpp"
#include "core/refine/train/curve_layer-inl.hpp"
#include "core/refine/train/vector_layer-inl.hpp"
#include "core/refine/train/center_layer-inl.hpp"
#include "core/refine/train/map_layer-inl.hpp"
#include "core/refine/train/length_layer-inl.hpp"
#include "core/refine/train/loss_layer-inl.hpp"
#include "core/refine/train/adam-inl.hpp"
// clang-format on

/// One training step on one micro-batch. The other tasks leave it early. A device supplies
/// `run(stage, chains...)`, which skips the passes that are not due.
template <typename Run>
void run_step(Task task, const Run& run) {
  // Forward: the parameters in use; each ball's coefficients and each row's terms; and the product
  // of those two, which is every row's length under every ball.
  run(Named<Stage::forward_parameters>(), ByFeature<LevelsForward>(), Flat<VectorsForward>(),
      Flat<MapForward>());
  run(Named<Stage::forward_factors>(),
      BySamples<CurvesForward, PlaceEntries, SumsForward, ProjectRowsForward, TermsForward>(),
      ByBalls<CentersForward, FollowCurvesForward, ProjectCentersForward, CoefficientsForward,
              ConstantsForward>());
  run(Named<Stage::forward_lengths>(), BySegments<LengthsForward, DropOwnBalls, SegmentsForward>());

  if (task == Task::costs) return run(Named<Stage::class_costs>(), BySamples<ClassCosts>());
  run(Named<Stage::label_loss>(), BySamples<ReadSamples, LossForward>());

  // Backward, through the same three stages in reverse.
  run(Named<Stage::backward_lengths>(), BySegments<LossBackward>());
  run(Named<Stage::backward_factors>(),
      BySamples<LengthsBackwardToTerms, TermsBackward, ProjectRowsBackward,
                TransposeSumGradients>(),
      ByBalls<LengthsBackwardToCoefficients, CoefficientsBackward, ProjectCentersBackward,
              CentersBackwardToShifts>());
  if (task == Task::sensitivities)
    return run(Named<Stage::sensitivities>(), ByFeature<SumSensitivities>());
  run(Named<Stage::backward_parameters>(),
      BySquares<ProjectRowsBackwardToMap, ProjectCentersBackwardToMap>(),
      ByFeature<ClassDeltasBackward, AxisLogsBackward>(),
      ByKnots<CurvesBackward, FollowCurvesBackward>(), Flat<SumsBackward>());
  run(Named<Stage::backward_levels>(), ByFeature<LevelsBackward>());

  run(Named<Stage::adam_update>(), Flat<AdamUpdate>());
}
