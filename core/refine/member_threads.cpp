#include "core/refine/member_threads.hpp"

#include <mutex>
#include <queue>

#include "core/base/threads.hpp"

namespace mdlgbc::refine {
namespace {

/// Keeps the jobs' notices and their first exception for the caller's thread.
class Mailbox {
 public:
  bool is_open() const { return !has_failed_; }

  void fail() {
    const std::lock_guard lock(mutex_);
    if (!has_failed_.exchange(true)) failure_ = std::current_exception();
  }
  void post(std::string_view notice) {
    const std::lock_guard lock(mutex_);
    notices_.emplace_back(notice);
  }
  /// Call this once all jobs have ended.
  void deliver(const Monitor& monitor) const {
    for (const std::string& notice : notices_) monitor.notify(notice);
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::mutex mutex_;
  std::atomic<bool> has_failed_ = false;
  std::exception_ptr failure_;
  std::vector<std::string> notices_;
};

/// A member that waits for a launch blocks its thread, so each gets a thread that is not oneTBB's.
/// The members that run at any one time share the allowed number of threads.
void on_own_threads(Index first, Index members, const MemberThreads& pool,
                    const std::function<bool(Index)>& turn) {
  const int threads = pool.threads > 0 ? pool.threads : default_threads(),
            at_once = static_cast<int>(smaller<Index>(threads, members));
  std::vector<std::future<void>> started;
  started.reserve(members);
  // No member starts until all have a thread, or it might wait for one that never starts.
  std::promise<void> have_threads;
  const std::shared_future<void> ready = have_threads.get_future();
  for (Index member = first; member < first + members; ++member) {
    started.push_back(on_new_thread([=, &pool, &turn] {
      ready.get();
      on_threads(threads / at_once, [&] {
        pool.batcher->run_member([&] {
          while (turn(member)) {
          }
        });
      });
    }));
  }
  pool.batcher->expect(members, at_once);
  have_threads.set_value();
  for (std::future<void>& member : started) member.get();
}

/// Each thread gives a turn to whichever member has waited longest.
void on_shared_threads(Index members, int threads, const std::function<bool(Index)>& turn) {
  std::mutex mutex;
  std::queue<Index> waiting;
  for (Index member = 0; member < members; ++member) waiting.push(member);
  on_threads(threads, [&] {
    for_each_index(members, true, [&](Index) {
      for (std::unique_lock lock(mutex); !waiting.empty();) {
        const Index member = waiting.front();
        waiting.pop();
        lock.unlock();
        const bool goes_on = turn(member);
        lock.lock();
        if (goes_on) waiting.push(member);
      }
    });
  });
}

}  // namespace

void MemberThreads::for_each_member(std::string_view stage, Index members, Index steps,
                                    Monitor& monitor,
                                    const std::function<void(const Job&)>& work) const {
  in_turns(stage, members, steps, monitor, [&](const Job& job) {
    work(job);
    return false;
  });
}

void MemberThreads::in_turns(std::string_view stage, Index members, Index steps, Monitor& monitor,
                             const std::function<bool(const Job&)>& take_turn) const {
  monitor.start(stage, members * steps);
  Mailbox mailbox;
  std::vector<std::atomic<Index>> done(members);
  std::atomic<double> log_loss = -1;
  const auto turn = [&](Index member) {
    // An exception that reached oneTBB would cut short the other jobs' loops, unknown to them.
    try {
      const auto hear = [&, last = -1.0](const Progress& progress) mutable {
        if (progress.log_loss && *progress.log_loss != last) log_loss = last = *progress.log_loss;
        return mailbox.is_open();
      };
      Monitor quiet(hear, [&](std::string_view notice) { mailbox.post(notice); });
      quiet.advance();
      if (take_turn({member, quiet, done[member]})) return true;
      done[member] = steps;
    } catch (...) {
      mailbox.fail();
    }
    return false;
  };
  std::future<void> jobs = on_new_thread([&] {
    if (members == 0) return;
    if (batcher == nullptr) return on_shared_threads(members, threads, turn);
    for (Index first = 0; first < members; first += batcher->room)
      on_own_threads(first, smaller(batcher->room, members - first), *this, turn);
  });
  try {
    Index reported = 0;
    while (jobs.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
      Index total = 0;
      for (const std::atomic<Index>& count : done) total += count;
      if (const double latest = log_loss.exchange(-1); latest >= 0) monitor.set_log_loss(latest);
      monitor.advance(total - reported);
      reported = total;
    }
  } catch (...) {
    mailbox.fail();
  }
  jobs.get();
  mailbox.deliver(monitor);
  // One may have come since the loop last looked.
  if (log_loss >= 0) monitor.set_log_loss(log_loss.load());
  monitor.finish();
}

}  // namespace mdlgbc::refine
