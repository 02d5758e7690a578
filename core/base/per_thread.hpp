#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <thread>

namespace mdlgbc {

/// A value for each thread that asks for one. Unlike oneTBB's containers, it works where oneTBB
/// may not be entered.
template <typename T>
class PerThread {
 public:
  /// The calling thread's value, which its first call makes from the arguments.
  template <typename... Arguments>
  T& local(const Arguments&... arguments) {
    std::unique_lock lock(mutex_);
    std::optional<T>& own = values_[std::this_thread::get_id()];
    lock.unlock();
    return own ? *own : own.emplace(arguments...);
  }

  /// Once the threads are done.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    for (const auto& [thread, value] : values_) {
      if (value) visit(*value);
    }
  }

 private:
  std::mutex mutex_;
  std::map<std::thread::id, std::optional<T>> values_;
};

}  // namespace mdlgbc
