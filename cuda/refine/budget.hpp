// How a refined fit shares out the GPU's memory.
#pragma once

#include "core/refine/refiner.hpp"
#include "cuda/grow/capacity.hpp"

namespace mdlgbc::cuda {

/// The most that each part of a fit takes, in bytes.
struct MemoryNeed {
  /// Raises the need to that of a stage.
  void include(const refine::Demand& stage, Index training_rows, const Limits& limits);
  Index total(Index members, Index growths) const {
    return rows + members * member + growths * growth;
  }

  Index rows = 0;    ///< The training rows, which stay throughout.
  Index member = 0;  ///< What a member holds from its start to its end.
  Index growth = 0;  ///< What it takes beside that while it grows balls or finds their axes.
};

/// How many members may run at once, and how many of those may be growing balls.
struct MemoryPlan {
  /// Throws `DeviceError`, with the least need, if that is more than is free.
  MemoryPlan(const MemoryNeed& need, Index free_bytes);

  Index members, growths;
  bool has_plenty;  ///< Whether freed blocks can be kept for reuse, with room to spare in each.
};

/// What an allocation of so many bytes takes from a GPU's free memory.
Index allocated_size(Index bytes);

}  // namespace mdlgbc::cuda
