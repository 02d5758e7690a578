#pragma once

#include <functional>

namespace mdlgbc {

int core_count();

/// Runs `work` on the calling thread, with oneTBB's parallel steps within it held to `threads`.
/// Zero means one for each core. The process may fork afterwards, and the child call this again.
void on_threads(int threads, const std::function<void()>& work);

}  // namespace mdlgbc
