// A mixture on the device: each class's balls in groups of 32 neighbours, under a box each.
#pragma once

#include <vector_types.h>

#include "core/model/mixture.hpp"
#include "cuda/runtime/memory.hpp"

namespace mdlgbc::cuda {

struct MixtureClass {
  int first_group, groups;
  double length, negligible_excess;
};

/// In doubles, for the balls that matter.
struct ExactBall {
  double offset, radius;
};

/// Arrays by feature have the feature first, so that neighbouring lanes read neighbours.
struct MixtureView {
  int features = 0, classes = 0, groups = 0;
  /// Every centre lies within this of 0.
  float range = 0;
  MixtureClass* class_terms = nullptr;
  ExactBall* balls = nullptr;
  double2* values = nullptr;  ///< By ball, then by feature: the centre and half the precision.
  /// In float32, for screening. An offset is rounded down, and infinite for padding.
  float2* rough_balls = nullptr;   ///< The offset and the radius.
  float2* rough_values = nullptr;  ///< By feature.
  float* box_offsets = nullptr;
  float4* boxes = nullptr;  ///< By feature: the least and greatest centre, and the least weight.

  MixtureView(BumpAllocator& memory, const Mixture& mixture);
  void upload(const Device& device, const Mixture& mixture);
};

}  // namespace mdlgbc::cuda
