#include "core/base/parallel.hpp"

#include <tbb/blocked_range.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

namespace mdlgbc {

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
