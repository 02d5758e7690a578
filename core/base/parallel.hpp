#pragma once

#include <functional>
#include <vector>

#include "core/base/arithmetic.hpp"
#include "core/base/threads.hpp"

namespace mdlgbc {

using RangeBody = std::function<void(Index begin, Index end)>;

void split_among_threads(Index count, Index grain, const RangeBody& body);

/// Calls `body(begin, end)` on pieces of [0, count) of at most `grain`, on the arena's threads.
/// While it waits, the caller takes no unrelated task, so its thread-local buffers stay its own.
template <typename Body>
void for_each_range(Index count, Index grain, const Body& body) {
  if (count <= grain) return body(Index{0}, count);
  split_among_threads(count, grain, std::cref(body));
}

/// The same for a pass over the rows of a table, on so many threads if the table is large.
void for_each_block(Index rows, Index width, int threads, const RangeBody& body);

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
