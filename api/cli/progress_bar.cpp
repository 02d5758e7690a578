#include "api/cli/progress_bar.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <utility>

namespace mdlgbc::cli {

Options ProgressBar::watch(Options options) {
  if (isatty(STDERR_FILENO) != 0) {
    options.progress = [this](const Progress& progress) {
      draw(progress);
      return true;
    };
  }
  options.notice = [this](std::string_view message) {
    clear();
    notice(message);
  };
  return options;
}

void ProgressBar::draw(const Progress& progress) {
  constexpr Index width = 30;
  if (progress.done >= progress.total) return clear();  // A result may be printed next.
  if (stopwatch_.seconds() < 0.3) return;
  shown_ = true;
  fmt::print(
      stderr, "\r{}{:<10} [{:<{}}] {:3}%{}\x1B[K", prefix_, progress.stage,
      std::string(width * progress.done / progress.total, '#'), width,
      100 * progress.done / progress.total,
      progress.log_loss ? fmt::format("  held-out log loss {:.4f}", *progress.log_loss) : "");
}

void ProgressBar::clear() {
  if (std::exchange(shown_, false)) std::fputs("\r\x1B[K", stderr);
}

}  // namespace mdlgbc::cli
