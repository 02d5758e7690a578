// Working on the ensemble's members in parallel.
#pragma once

#include <functional>

#include "core/base/monitor.hpp"

namespace mdlgbc::refine {

/// Calls `work(member, turn, own_monitor)` for each turn of each member, on the threads that
/// `on_threads` gave. A member's turns come in order, and a free thread takes the member that has
/// waited longest, so that five members keep two threads busy to the end. The first exception ends
/// all the work. `own_monitor` counts nothing, and only throws once the fit is to stop.
void take_turns(Index members, Index turns, Monitor& monitor,
                const std::function<void(Index, Index, Monitor&)>& work);

inline void for_each_member(Index members, Monitor& monitor,
                            const std::function<void(Index, Monitor&)>& work) {
  take_turns(members, 1, monitor, [&](Index member, Index, Monitor& own) { work(member, own); });
}

}  // namespace mdlgbc::refine
