// Long work goes to the GPU in several launches. That keeps each well inside a display's watchdog,
// and lets a request to stop be heard between them.
#pragma once

#include <functional>

#include "core/base/monitor.hpp"
#include "cuda/grow/capacity.hpp"
#include "cuda/runtime/device.hpp"

namespace mdlgbc::cuda {

/// What is known beforehand of each item of some work.
struct ItemCost {
  /// For work whose launches have as many threads however few items they take.
  static constexpr Index fills_any_card = Index{1} << 40;

  Index steps;            ///< At most. See `LaunchLimit`.
  Index threads;          ///< That it adds to a launch.
  Index most = max_rows;  ///< The most items that there is room for at once.
};

using RunSlice = std::function<void(Index first, Index count)>;

/// The fewest items that fill the card.
Index filling_items(const Device& device, LaunchLimit limit, Index threads_per_item);

/// The most items that are sure to go in one slice.
Index first_slice(const Device& device, LaunchLimit limit, ItemCost cost);

/// Calls `run` for slices of the items in turn. None is smaller than what fills the card, unless
/// the room is. The first goes by the bound on the steps, which may be far too high, and so each
/// later one goes by the time that the last one took.
void in_slices(const Device& device, Monitor& monitor, LaunchLimit limit, Index items,
               ItemCost cost, const RunSlice& run);

/// The same where only the room sets the size.
inline void in_slices_of(const Device& device, Monitor& monitor, Index items, Index size,
                         const RunSlice& run) {
  in_slices(device, monitor, {}, items, {1, 1, size}, run);
}

}  // namespace mdlgbc::cuda
