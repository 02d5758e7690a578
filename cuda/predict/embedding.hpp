// A member's `Embedding` on the device.
#pragma once

#include "core/model/ensemble.hpp"
#include "cuda/refine/curving.hpp"

namespace mdlgbc::cuda {

/// A step that the model does not have takes no memory, and is passed over.
struct EmbeddingView {
  /// With no model, both steps are.
  EmbeddingView(BumpAllocator& memory, const Model* model, Index member);
  void upload(const Device& device, const Model& model, Index member) const;

  /// Takes `count` of `input_rows` to the axes, through `curved` and `mapped`, and returns them.
  const double* apply(const Device& device, const double* rows, Index count, double* curved,
                      double* mapped) const;

  int width = 0, level_count = 0,
      axes = 0;  ///< Of a row, after its curves and vectors, and mapped.
  CurveSpan* spans = nullptr;
  double *knots = nullptr, *levels = nullptr;  ///< Each knot's scaled value, and its level.
  VectorsView vectors;
  CurveSpan* source_spans = nullptr;  ///< For each source of the vectors.
  double* source_knots = nullptr;
  double* map = nullptr;
};

}  // namespace mdlgbc::cuda
