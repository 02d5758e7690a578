#include "core/base/threads.hpp"

#include <pthread.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "core/base/cpu_quota.hpp"

namespace mdlgbc {
namespace {

/// A forked child inherits the workers' locks but not the workers, so they are stopped before a
/// fork. If another thread is using them this does nothing, and the child works on one thread.
void stop_workers() {
  tbb::task_scheduler_handle handle{tbb::attach()};
  tbb::finalize(handle, std::nothrow);
}

/// The threads of the call of `on_threads` that this thread is in, or 0.
thread_local int outer_threads = 0;

int core_count() { return tbb::info::default_concurrency(); }

}  // namespace

int default_threads() {
  static const int allowed = std::min(core_count(), quota_limit().value_or(core_count()));
  return std::min(allowed, openmp_limit().value_or(allowed));
}

void on_threads(int threads, const std::function<void()>& work) {
  [[maybe_unused]] static const int registered = pthread_atfork(stop_workers, nullptr, nullptr);
  int wanted = threads > 0 ? threads : default_threads();
  if (outer_threads > 0) wanted = std::min(wanted, outer_threads);
  const struct Scope {
    int earlier;
    ~Scope() { outer_threads = earlier; }
  } scope{std::exchange(outer_threads, wanted)};
  // Within work that has such threads already, a second set would exceed the limit.
  if (tbb::this_task_arena::current_thread_index() >= 0 &&
      tbb::this_task_arena::max_concurrency() == wanted)
    return tbb::this_task_arena::isolate(work);
  // oneTBB starts no more threads than there are cores unless it is told to.
  std::optional<tbb::global_control> allowance;
  if (wanted > core_count())
    allowance.emplace(tbb::global_control::max_allowed_parallelism, wanted);
  tbb::task_arena(wanted).execute(work);
}

void split_among_threads(Index count, Index grain, const RangeBody& body) {
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(
        tbb::blocked_range<Index>(0, count, grain),
        [&](const tbb::blocked_range<Index>& range) { body(range.begin(), range.end()); },
        tbb::simple_partitioner());
  });
}

void for_each_block(Index rows, Index width, int threads, const RangeBody& body) {
  const Index grain = ceil_div(1 << 16, width);
  if (threads == 1 || rows <= grain) return body(0, rows);
  on_threads(threads, [&] { for_each_range(rows, larger(grain, rows / 256), body); });
}

}  // namespace mdlgbc
