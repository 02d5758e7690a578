#pragma once

#include <functional>

namespace mdlgbc {

/// One for each core that the process may use, within its CPU quota and `OMP_NUM_THREADS`.
int default_threads();

/// Runs `work` on the calling thread, with oneTBB's parallel steps within it held to `threads`.
/// Zero means the default, and a call within another gets no more than that has. The process may
/// fork afterwards, and the child call this again.
void on_threads(int threads, const std::function<void()>& work);

}  // namespace mdlgbc
