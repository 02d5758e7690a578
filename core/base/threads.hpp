// How many threads the library runs, and parallel loops on them.
#pragma once

#include <functional>
#include <future>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// One for each core that the process may use, within its CPU quota and `OMP_NUM_THREADS`.
int default_threads();

/// Runs `work` on the calling thread, and limits the parallel loops within it to `threads`. Zero
/// means the default. A nested call gets no more threads than the outer one. The process may fork
/// at any time, and the child may call this again. Throws `DeviceError` if a thread cannot start.
void on_threads(int threads, const std::function<void()>& work);

/// How many threads the loops of the calling thread have.
int current_threads();

/// False where loops have one thread and do without oneTBB: within `on_threads(1)`, and in a child
/// that was forked while a thread was using it.
bool can_use_tbb();

/// On a thread that is not oneTBB's. Throws `DeviceError` if it cannot start.
std::future<void> on_new_thread(std::function<void()> work);

using RangeBody = std::function<void(Index begin, Index end)>;

void split_among_threads(Index count, Index grain, const RangeBody& body);

/// Calls `body(begin, end)` on pieces of [0, count) of at most `grain`, on the threads that
/// `on_threads` gave. While the caller waits it takes no unrelated task, so its thread-local
/// buffers stay its own.
template <typename Body>
void for_each_range(Index count, Index grain, const Body& body) {
  if (count <= grain) return body(Index{0}, count);
  split_among_threads(count, grain, std::cref(body));
}

/// Calls `body(i)` for each i below `count`. If `in_parallel`, each call is a task of its own.
template <typename Body>
void for_each_index(Index count, bool in_parallel, const Body& body) {
  for_each_range(count, in_parallel ? 1 : count, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) body(i);
  });
}

/// A loop over the rows of a table of `width` columns, on `threads` threads if the table is large.
void for_each_block(Index rows, Index width, int threads, const RangeBody& body);

}  // namespace mdlgbc
