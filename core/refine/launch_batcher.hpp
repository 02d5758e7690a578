// Members that wait for one another, so that a device can do the same work for all at once.
#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <span>
#include <vector>

#include "core/base/arithmetic.hpp"

namespace mdlgbc::refine {

/// Each member has a thread of its own. Once all that are present have asked for something, the
/// requests of the lowest kind are served together, and the others wait on for more company.
class LaunchBatcher {
 public:
  struct Request {
    int kind = 0;
    bool is_served = false;
    std::exception_ptr failure = nullptr;
  };
  using Serve = std::function<void(std::span<Request* const>)>;

  /// Each of so many members must then `attend`. At most `at_once` of them run at a time.
  void expect(Index members, int at_once);
  /// Runs a member's work, which must not throw.
  void attend(const std::function<void()>& work);
  /// Returns once some member's `serve` has had the request, and throws what that threw. Where no
  /// members are expected, it is served at once. No two calls of `serve` overlap.
  void ask(Request& request, const Serve& serve);

 private:
  void take_turn(std::unique_lock<std::mutex>& lock);
  void give_turn();
  void serve_lowest_kind(const Serve& serve);

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Request*> waiting_;
  Index present_ = 0;
  int free_turns_ = 0;
};

}  // namespace mdlgbc::refine
