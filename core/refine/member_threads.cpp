#include "core/refine/member_threads.hpp"

#include <mutex>
#include <queue>

#include "core/base/threads.hpp"

namespace mdlgbc::refine {

void take_turns(Index members, Index turns, Monitor& monitor,
                const std::function<void(Index, Index, Monitor&)>& work) {
  std::mutex mutex;
  std::queue<std::pair<Index, Index>> waiting;
  for (Index member = 0; member < members; ++member) waiting.emplace(member, 0);
  std::exception_ptr failure;
  std::atomic<bool> has_failed = false;
  for_each_index(members, true, [&](Index) {
    // An exception that reached oneTBB would cut short the other members' loops, unknown to them.
    try {
      Monitor own([&](const Progress&) {
        monitor.advance();
        return !has_failed;
      });
      for (std::unique_lock lock(mutex); !waiting.empty() && !has_failed;) {
        const auto [member, turn] = waiting.front();
        waiting.pop();
        lock.unlock();
        work(member, turn, own);
        lock.lock();
        if (turn + 1 < turns) waiting.emplace(member, turn + 1);
      }
    } catch (...) {
      if (!has_failed.exchange(true)) failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace mdlgbc::refine
