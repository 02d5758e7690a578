// Makes the ensemble's members wait for one another, so that one launch on a GPU serves them all.
#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <span>
#include <vector>

#include "core/base/arithmetic.hpp"

namespace mdlgbc::refine {

/// Each member runs on a thread of its own. Once every running member has submitted a ticket, the
/// tickets with the lowest `priority` number are served together, and the others go on waiting.
class LaunchBatcher {
 public:
  struct Ticket {
    int priority = 0;
    bool is_served = false;
    std::exception_ptr failure = nullptr;
    /// `serve` may set this on some tickets, but not on all. Those then go on waiting.
    bool is_unfinished = false;
  };
  using Serve = std::function<void(std::span<Ticket* const>)>;

  /// How many members the device has memory for. Any others must wait until these have ended.
  Index room = max_rows;

  /// Announces that `members` threads will call `run_member`. At most `at_once` may run at a time.
  void expect(Index members, int at_once);
  /// Runs a member's work, which must not throw.
  void run_member(const std::function<void()>& work);
  /// Returns once the ticket has been served, by any member's `serve`, and throws what that threw.
  /// If no members were announced, it is served at once. No two calls of `serve` overlap.
  void submit(Ticket& ticket, const Serve& serve);

 private:
  void take_thread(std::unique_lock<std::mutex>& lock);
  void release_thread();
  void serve_first_priority(const Serve& serve);

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Ticket*> waiting_;
  Index present_ = 0;
  int free_threads_ = 0;
};

}  // namespace mdlgbc::refine
