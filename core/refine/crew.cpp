#include "core/refine/crew.hpp"

#include <future>
#include <mutex>

#include "core/parallel.hpp"
#include "core/threads.hpp"

namespace mdlgbc::refine {
namespace {

/// What the jobs have to tell the caller's thread.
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
  /// Once all jobs have ended.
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

}  // namespace

void side_by_side(std::string_view stage, Index members, Index steps, int threads, Monitor& monitor,
                  const std::function<void(const Job&)>& work) {
  monitor.start(stage, members * steps);
  Mailbox mailbox;
  std::vector<std::atomic<Index>> done(members);
  const auto run = [&](Index member, Index) {
    // An exception that reached oneTBB would cut short the other jobs' loops, unknown to them.
    try {
      Monitor quiet([&](const Progress&) { return mailbox.is_open(); },
                    [&](std::string_view notice) { mailbox.post(notice); });
      quiet.advance();
      work({member, quiet, done[member]});
      done[member] = steps;
    } catch (...) {
      mailbox.fail();
    }
  };
  std::future<void> jobs = std::async(std::launch::async, [&] {
    on_threads(threads, [&] {
      if (members > 0) for_each_range(members, 1, run);
    });
  });
  try {
    Index reported = 0;
    while (jobs.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
      Index total = 0;
      for (const std::atomic<Index>& count : done) total += count;
      monitor.advance(total - reported);
      reported = total;
    }
  } catch (...) {
    mailbox.fail();
  }
  jobs.get();
  mailbox.deliver(monitor);
  monitor.finish();
}

}  // namespace mdlgbc::refine
