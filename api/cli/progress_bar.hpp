#pragma once

#include <string>

#include "api/cli/console.hpp"
#include "mdlgbc/classifier.hpp"

namespace mdlgbc::cli {

/// A bar on standard error, where that is a terminal and the work has gone on for a moment.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  /// The options, with their progress going to this bar.
  Options watch(Options options);
  void set_prefix(std::string prefix) { prefix_ = std::move(prefix); }

 private:
  void draw(const Progress& progress);
  void clear();

  Stopwatch stopwatch_;
  std::string prefix_;
  bool shown_ = false;
};

}  // namespace mdlgbc::cli
