#pragma once

#include <hwy/aligned_allocator.h>

#include "core/model/mixture.hpp"

namespace mdlgbc::cpu {

/// One class's refined balls, for measuring rows against all of them. Those balls are wide and
/// overlap, so bounds would rule out too few to pay for themselves.
struct DenseBalls {
  static constexpr Index block_size = 16;

  DenseBalls() = default;
  DenseBalls(const Mixture& mixture, Index label);

  Index axes = 0, blocks = 0;
  double class_length = 0, negligible_excess = 0;
  /// By block of neighbouring balls: their offsets, and then for each axis their scales s and their
  /// centres times s. A length is the offset plus the sum of (z s - c s)^2.
  hwy::AlignedFreeUniquePtr<double[]> values;
};

/// Sets the costs of the rows in [begin, end), under every class.
void cost_rows(std::span<const DenseBalls> classes, const Matrix& rows, Index begin, Index end,
               Matrix& costs);

}  // namespace mdlgbc::cpu
