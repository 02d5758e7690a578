#pragma once

#include "core/base/arithmetic.hpp"

namespace mdlgbc::cuda {

/// Refinement grows balls on several *versions* of the training rows, each through other curves, in
/// the same launches. To keep them apart, a label holds its version above the bits of its class.
struct Labeling {
  MDLGBC_HOST_DEVICE std::int32_t label(Index version, Index own_class) const {
    return static_cast<std::int32_t>(version << class_bits | own_class);
  }
  MDLGBC_HOST_DEVICE unsigned version_of(std::int32_t label) const {
    return static_cast<unsigned>(label) >> class_bits;
  }
  MDLGBC_HOST_DEVICE unsigned class_of(std::int32_t label) const { return label & class_mask(); }
  /// Whether two rows are of one version and of different classes. A label below 0 is nobody's
  /// negative.
  MDLGBC_HOST_DEVICE bool are_negatives(std::int32_t a, std::int32_t b) const {
    return static_cast<unsigned>(a ^ b) - 1 < class_mask();
  }
  MDLGBC_HOST_DEVICE unsigned class_mask() const { return (1U << class_bits) - 1; }

  int class_bits = 0;
};

}  // namespace mdlgbc::cuda
