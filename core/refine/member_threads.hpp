// Working on the members side by side, while the caller's thread reports and listens.
#pragma once

#include <atomic>
#include <functional>

#include "core/base/arithmetic.hpp"
#include "core/base/monitor.hpp"
#include "core/refine/launch_batcher.hpp"

namespace mdlgbc::refine {

/// One member's work in a stage.
struct Job {
  Index member;
  Monitor& monitor;          ///< It reports nothing, but stops when the stage does.
  std::atomic<Index>& done;  ///< The job's share of the stage's count, so far.
};

struct MemberThreads {
  int threads;
  LaunchBatcher* batcher;  ///< Null where the members need not wait for one another.
};

/// A stage in which each member counts up to `steps`. The first exception ends all jobs.
void for_each_member(std::string_view stage, Index members, Index steps, const MemberThreads& crew,
                     Monitor& monitor, const std::function<void(const Job&)>& work);

}  // namespace mdlgbc::refine
