#include "core/refine/launch_batcher.hpp"

#include <algorithm>

namespace mdlgbc::refine {

void LaunchBatcher::expect(Index members, int at_once) {
  const std::lock_guard lock(mutex_);
  present_ = members;
  free_turns_ = at_once;
}

void LaunchBatcher::attend(const std::function<void()>& work) {
  std::unique_lock lock(mutex_);
  take_turn(lock);
  lock.unlock();
  work();
  lock.lock();
  --present_;
  give_turn();
}

void LaunchBatcher::ask(Request& request, const Serve& serve) {
  std::unique_lock lock(mutex_);
  waiting_.push_back(&request);
  give_turn();
  while (!request.is_served) {
    if (std::ssize(waiting_) >= present_) {
      serve_lowest_kind(serve);
    } else {
      changed_.wait(lock);
    }
  }
  take_turn(lock);
  if (request.failure) std::rethrow_exception(request.failure);
}

void LaunchBatcher::take_turn(std::unique_lock<std::mutex>& lock) {
  changed_.wait(lock, [&] { return free_turns_ > 0; });
  --free_turns_;
}

void LaunchBatcher::give_turn() {
  ++free_turns_;
  changed_.notify_all();
}

void LaunchBatcher::serve_lowest_kind(const Serve& serve) {
  const int kind = std::ranges::min(waiting_, {}, &Request::kind)->kind;
  const auto chosen = std::partition(waiting_.begin(), waiting_.end(),
                                     [&](const Request* request) { return request->kind != kind; });
  const std::span<Request* const> requests(chosen, waiting_.end());
  std::exception_ptr failure;
  try {
    serve(requests);
  } catch (...) {
    failure = std::current_exception();
  }
  for (Request* request : requests) *request = {kind, true, failure};
  waiting_.erase(chosen, waiting_.end());
  changed_.notify_all();
}

}  // namespace mdlgbc::refine
