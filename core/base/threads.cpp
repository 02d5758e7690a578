#include "core/base/threads.hpp"

#include <fmt/core.h>
#include <pthread.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <optional>
#include <utility>

#include "core/base/cpu_quota.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {
namespace {

/// A forked child inherits the state of oneTBB's workers but not the workers, so they are stopped
/// before a fork. That cannot be done while a thread uses them. The child then keeps out of oneTBB.
struct ForkGuard {
  /// Marks a thread's use of oneTBB. None starts during a fork.
  struct Use {
    Use() {
      [[maybe_unused]] static const int registered = pthread_atfork(
          before_fork, [] { mutex.unlock(); }, in_child);
      const std::lock_guard lock(mutex);
      ++uses;
    }
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;
    ~Use() { --uses; }
  };

  static void before_fork() {
    mutex.lock();
    has_stopped_workers = false;
    if (is_tbb_spoiled || uses > 0) return;
    tbb::task_scheduler_handle handle{tbb::attach()};
    has_stopped_workers = tbb::finalize(handle, std::nothrow);
  }
  static void in_child() {
    is_tbb_spoiled = !has_stopped_workers;
    mutex.unlock();
  }

  static inline std::mutex mutex;
  static inline std::atomic<int> uses = 0;
  static inline bool has_stopped_workers = false, is_tbb_spoiled = false;
};

/// The threads of the call of `on_threads` that this thread is in, or 0.
thread_local int outer_threads = 0;

int core_count() {
  const ForkGuard::Use use;
  return ForkGuard::is_tbb_spoiled ? 1 : tbb::info::default_concurrency();
}

DeviceError no_thread(const std::exception& cause) {
  return DeviceError{fmt::format(
      "cannot start a thread ({}): the process is short of memory, or at its limit of threads",
      cause.what())};
}

}  // namespace

bool can_use_tbb() { return !ForkGuard::is_tbb_spoiled && outer_threads != 1; }

int default_threads() {
  // Not a static with an initializer, whose lock another thread could hold during a fork.
  static std::atomic<int> allowed = 0;
  if (allowed == 0) allowed = std::min(core_count(), quota_limit().value_or(core_count()));
  return std::min<int>(allowed, openmp_limit().value_or(allowed));
}

int current_threads() { return can_use_tbb() ? tbb::this_task_arena::max_concurrency() : 1; }

void on_threads(int threads, const std::function<void()>& work) {
  const ForkGuard::Use use;
  if (!can_use_tbb()) return work();
  int wanted = threads > 0 ? threads : default_threads();
  if (outer_threads > 0) wanted = std::min(wanted, outer_threads);
  const struct Scope {
    int earlier;
    ~Scope() { outer_threads = earlier; }
  } scope{std::exchange(outer_threads, wanted)};
  if (wanted == 1) return work();
  // Within work that has such threads already, a second set would exceed the limit.
  if (tbb::this_task_arena::current_thread_index() >= 0 && current_threads() == wanted)
    return tbb::this_task_arena::isolate(work);
  // oneTBB starts no more threads than there are cores unless it is told to.
  std::optional<tbb::global_control> allowance;
  if (wanted > core_count())
    allowance.emplace(tbb::global_control::max_allowed_parallelism, wanted);
  try {
    tbb::task_arena(wanted).execute(work);
  } catch (const std::runtime_error& error) {
    // oneTBB has no type of its own for this.
    if (std::string_view(error.what()).starts_with("pthread_create")) throw no_thread(error);
    throw;
  }
}

std::future<void> on_new_thread(std::function<void()> work) {
  try {
    return std::async(std::launch::async, std::move(work));
  } catch (const std::system_error& error) {
    throw no_thread(error);
  }
}

void split_among_threads(Index count, Index grain, const RangeBody& body) {
  if (!can_use_tbb()) {
    for (Index begin = 0; begin < count; begin += grain) body(begin, smaller(begin + grain, count));
    return;
  }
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
