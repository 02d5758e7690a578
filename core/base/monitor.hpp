#pragma once

#include <atomic>
#include <chrono>
#include <cstdio>
#include <thread>
#include <utility>

#include "mdlgbc/error.hpp"
#include "mdlgbc/progress.hpp"

namespace mdlgbc {

/// Gathers progress from any thread, and reports it on the thread that made the monitor.
class Monitor {
 public:
  explicit Monitor(ProgressCallback callback = {}, NoticeCallback notice = {})
      : callback_(std::move(callback)), notice_(std::move(notice)) {}

  void notify(const std::string& message) const {
    if (notice_) return notice_(message);
    std::fprintf(stderr, "mdlgbc: %s\n", message.c_str());
  }

  void start(std::string_view stage, std::int64_t total) {
    stage_ = stage;
    total_ = total;
    done_ = 0;
    report();
  }

  /// Counts finished rows. Throws `Cancelled`, on every thread, once the callback has said stop.
  void advance(std::int64_t rows = 0) {
    if (!callback_) return;
    done_.fetch_add(rows, std::memory_order_relaxed);
    if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
    if (std::this_thread::get_id() == owner_ && Clock::now() >= next_report_) report();
  }

  /// Sets the stage's count back to 0, for work that starts again on another device.
  void rewind() { done_ = 0; }

  /// Later reports carry this, until it is set again. Only the monitor's own thread may call it.
  void set_log_loss(std::optional<double> log_loss) {
    log_loss_ = log_loss;
    next_report_ = {};
  }

  void finish() {
    done_ = total_;
    report();
  }

 private:
  using Clock = std::chrono::steady_clock;

  void report() {
    if (!callback_) return;
    next_report_ = Clock::now() + std::chrono::milliseconds(50);
    if (callback_({stage_, done_, total_, log_loss_})) return;
    cancelled_ = true;
    throw Cancelled();
  }

  ProgressCallback callback_;
  NoticeCallback notice_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point next_report_;
  std::string_view stage_;
  std::int64_t total_ = 0;
  std::optional<double> log_loss_;
  std::atomic<std::int64_t> done_ = 0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace mdlgbc
