// Working on the ensemble's members in parallel, while the caller's thread reports the progress.
#pragma once

#include <atomic>
#include <functional>

#include "core/base/monitor.hpp"
#include "core/refine/launch_batcher.hpp"

namespace mdlgbc::refine {

/// One member's work in a stage.
struct Job {
  Index member;
  Monitor& monitor;  ///< It passes on only log losses, and throws once the stage has stopped.
  std::atomic<Index>& done;  ///< The job sets this to how many of its steps it has done.
};

struct MemberThreads {
  /// Runs a stage in which each member counts up to `steps`. The first exception ends all jobs.
  void for_each_member(std::string_view stage, Index members, Index steps, Monitor& monitor,
                       const std::function<void(const Job&)>& work) const;
  /// The same for work that comes in turns: `take_turn` returns whether the member needs another.
  /// The members then end together, and no thread is left idle while the last of them trains.
  void in_turns(std::string_view stage, Index members, Index steps, Monitor& monitor,
                const std::function<bool(const Job&)>& take_turn) const;

  int threads;
  LaunchBatcher* batcher;  ///< Null where the members need not wait for one another.
};

}  // namespace mdlgbc::refine
