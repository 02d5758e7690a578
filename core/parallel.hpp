#pragma once

#include <tbb/blocked_range.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <vector>

#include "core/arithmetic.hpp"
#include "core/threads.hpp"

namespace mdlgbc {

/// Calls `body(begin, end)` on pieces of [0, count) of at most `grain`, on the arena's threads.
/// While it waits, the caller takes no unrelated task, so its thread-local buffers stay its own.
template <typename Body>
void for_each_range(Index count, Index grain, const Body& body) {
  if (count <= grain) return body(Index{0}, count);
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(
        tbb::blocked_range<Index>(0, count, grain),
        [&](const tbb::blocked_range<Index>& range) { body(range.begin(), range.end()); },
        tbb::simple_partitioner());
  });
}

/// The same for a pass over the rows of a table, on so many threads if the table is large.
template <typename Body>
void for_each_block(Index rows, Index width, int threads, const Body& body) {
  const Index grain = ceil_div(1 << 16, width);
  if (threads == 1 || rows <= grain) return body(Index{0}, rows);
  on_threads(threads, [&] { for_each_range(rows, larger(grain, rows / 256), body); });
}

/// Makes room for `count` values in a buffer that is used again and again. Its contents are lost.
template <typename T>
T* reuse(std::vector<T>& buffer, Index count) {
  if (std::ssize(buffer) < count) {
    buffer = std::vector<T>();
    buffer.resize(count);
  }
  return buffer.data();
}

}  // namespace mdlgbc
