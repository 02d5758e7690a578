#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

namespace mdlgbc {

/// How far one stage of the work has come.
struct Progress {
  /// "neighbors", "growing", "predicting" or "verifying", which count rows. A refined fit adds
  /// "choosing", "searching", "training" and "refining", which count steps. The middle two start
  /// anew with each descent. A refined model predicts each row once for each member. An
  /// explanation, and an estimate of importances, report "explaining".
  std::string_view stage;
  std::int64_t done = 0;
  std::int64_t total = 0;
  /// While a refined fit trains: the latest log loss on rows held out.
  std::optional<double> log_loss = {};
};

/// Called only on the thread that started the work: when a stage starts and ends, and up to twenty
/// times a second between. Return false to cancel, and the work throws `Cancelled`.
using ProgressCallback = std::function<bool(const Progress&)>;

/// Told of doubts about a table and, once in a process, why "auto" left a GPU for the CPU. It is
/// called on the thread that started the work. Without one, the message goes to standard error.
using NoticeCallback = std::function<void(std::string_view)>;

}  // namespace mdlgbc
