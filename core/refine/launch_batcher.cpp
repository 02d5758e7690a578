#include "core/refine/launch_batcher.hpp"

#include <algorithm>

namespace mdlgbc::refine {

void LaunchBatcher::expect(Index members, int at_once) {
  const std::lock_guard lock(mutex_);
  present_ = members;
  free_threads_ = at_once;
}

void LaunchBatcher::run_member(const std::function<void()>& work) {
  std::unique_lock lock(mutex_);
  take_thread(lock);
  lock.unlock();
  work();
  lock.lock();
  --present_;
  release_thread();
}

void LaunchBatcher::submit(Ticket& ticket, const Serve& serve) {
  std::unique_lock lock(mutex_);
  waiting_.push_back(&ticket);
  release_thread();
  while (!ticket.is_served) {
    if (std::ssize(waiting_) >= present_) {
      serve_first_priority(serve);
    } else {
      changed_.wait(lock);
    }
  }
  take_thread(lock);
  if (ticket.failure) std::rethrow_exception(ticket.failure);
}

void LaunchBatcher::take_thread(std::unique_lock<std::mutex>& lock) {
  changed_.wait(lock, [&] { return free_threads_ > 0; });
  --free_threads_;
}

void LaunchBatcher::release_thread() {
  ++free_threads_;
  changed_.notify_all();
}

void LaunchBatcher::serve_first_priority(const Serve& serve) {
  const int priority = std::ranges::min(waiting_, {}, &Ticket::priority)->priority;
  const auto chosen = std::partition(waiting_.begin(), waiting_.end(), [&](const Ticket* ticket) {
    return ticket->priority != priority;
  });
  const std::span<Ticket* const> tickets(chosen, waiting_.end());
  std::exception_ptr failure;
  try {
    serve(tickets);
  } catch (...) {
    failure = std::current_exception();
  }
  for (Ticket* ticket : tickets) *ticket = {priority, failure || !ticket->is_unfinished, failure};
  std::erase_if(waiting_, [](const Ticket* ticket) { return ticket->is_served; });
  changed_.notify_all();
}

}  // namespace mdlgbc::refine
