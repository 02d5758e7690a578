// Puts rows through a transform on the device, starting from the knot positions that are kept
// there.
#pragma once

#include "core/refine/refiner.hpp"
#include "cuda/refine/vectors.hpp"

namespace mdlgbc::cuda {

/// A table on the device, by training row and feature.
struct KnotPositions {
  const float* values;
  Index rows, columns;
};

struct CurveSpan {
  std::int32_t column, first_knot, knots;
};

/// Of all these curves together.
Index knot_count(std::span<const LearnedCurve> curves);
void upload_curves(const Device& device, std::span<const LearnedCurve> curves, CurveSpan* spans,
                   double* levels);

/// `refine::CurvedRows` as a kernel reads them.
struct CurvingView {
  KnotPositions knot_positions;
  const RowId* row_ids;
  const CurveSpan* curves;
  const double* levels;
  VectorsView vectors;
  int rows, features;
};

class Curving {
 public:
  /// `device` must outlive it.
  Curving(const Device& device, KnotPositions knot_positions, refine::CurvedRows rows);

  /// Writes the points that a `TrainingSet` of the levels has, and returns their unfitted model.
  Model round_to_grid(const TrainingClasses& classes, Coordinate* points) const;
  /// Writes the levels less their means, in padded lines.
  void center(const std::vector<double>& means, float* centered) const;

 private:
  Model blank_model(const TrainingClasses& classes) const;

  struct Arrays {
    Arrays(BumpAllocator& memory, Index rows, const refine::Shape& shape);

    RowId* row_ids;
    CurveSpan* curves;
    double* levels;
    double* scales;  ///< Room for two values for each feature: its offset and its span.
    Word* ranges;
    VectorsView vectors;
  };

  const Device& device_;
  DeviceMemory memory_;
  Arrays arrays_;
  CurvingView view_;
};

}  // namespace mdlgbc::cuda
