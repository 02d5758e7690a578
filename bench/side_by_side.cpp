// Fits a table on the CPU and on another device in one process, times both, and compares the
// models.
//
//   side_by_side DEVICE FILE [--refine]   prints one row of a Markdown table
//   side_by_side                          prints that table's header
//
// The status is 1 if the device gives another model or other costs than the CPU, and 2 on an error.
#include <fmt/core.h>

#include <algorithm>

#include "api/cli/console.hpp"
#include "cuda/backend.hpp"
#include "mdlgbc/classifier.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/expect.hpp"

namespace mdlgbc::bench {
namespace {

constexpr Index most_predicted_rows = 50'000;
/// A short job is repeated until it has taken this long in all, or has run this often.
constexpr double enough_seconds = 2;
constexpr std::size_t enough_runs = 10;

/// The seconds of each run of a job.
struct Runs {
  /// The first run also loads the kernels and starts the threads, so the others count if there are
  /// any.
  double median() const {
    std::vector<double> later(seconds.begin() + (seconds.size() > 1 ? 1 : 0), seconds.end());
    std::ranges::sort(later);
    return later[later.size() / 2];
  }

  std::vector<double> seconds;
};

/// Runs `job` at least so many times, and gives each result to `take`, which is not timed.
template <typename Job, typename Take>
Runs time_runs(std::size_t fewest, const Job& job, const Take& take) {
  Runs runs;
  for (double total = 0; runs.seconds.size() < fewest ||
                         (total < enough_seconds && runs.seconds.size() < enough_runs);) {
    const cli::Stopwatch stopwatch;
    const auto result = job();
    total += runs.seconds.emplace_back(stopwatch.seconds());
    take(result);
  }
  return runs;
}

/// What a process pays once, before its first job on a GPU.
double seconds_to_start(const std::string& device) {
  const cli::Stopwatch stopwatch;
  if (device == "cuda" && cuda::find_gpus().front().problem.empty()) cuda::check_free_memory(0, 0);
  return stopwatch.seconds();
}

bool compare(const std::string& device, const std::filesystem::path& file, bool refine) {
  const testing::CodedData data = testing::read_coded(file, refine);
  const auto fitting = [&](const std::string& where) {
    return [&data, options = Options{.device = where, .refine = refine, .keeps_rows = false}] {
      return Classifier(options).fit(CodedRows(data.rows), data.labels, data.columns);
    };
  };
  Classifier on_cpu;
  const Runs cpu_fits = time_runs(1, fitting("cpu"), [&](const Classifier& own) { on_cpu = own; });
  const std::string bytes = on_cpu.to_json();
  bool has_same_bytes = true, has_same_costs = true;
  const double start = seconds_to_start(device);
  const Runs fits = time_runs(
      2, fitting(device), [&](const Classifier& own) { has_same_bytes &= own.to_json() == bytes; });

  const CodedRows rows(
      {data.rows.data(), std::min(data.rows.rows(), most_predicted_rows), data.rows.cols()});
  const Classifier on_device = on_cpu.with_options({device});
  Matrix costs;
  const Runs cpu_predictions = time_runs(
      2, [&] { return on_cpu.class_costs(rows); }, [&](const Matrix& own) { costs = own; });
  const Runs predictions = time_runs(
      2, [&] { return on_device.class_costs(rows); },
      [&](const Matrix& own) { has_same_costs &= bool(testing::costs_agree(own, costs)); });

  fmt::print("| {}{} | {} × {} | {:.1f} | {:.1f} | {:.1f} | {:.0f} | {:.1f} | {:.1f} | {} | {} |\n",
             file.stem().string(), refine ? ", refined" : "", data.rows.rows(),
             on_cpu.model().feature_count(), 1e3 * cpu_fits.median(), 1e3 * fits.median(),
             1e3 * fits.seconds.front(), 1e3 * start, 1e3 * cpu_predictions.median(),
             1e3 * predictions.median(), has_same_bytes ? "yes" : "NO",
             has_same_costs ? "yes" : "NO");
  return has_same_bytes && has_same_costs;
}

}  // namespace
}  // namespace mdlgbc::bench

int main(int count, char** arguments) try {
  if (count == 1) {
    fmt::print(
        "| table | rows × features | CPU fit | device fit | its first fit | its start | "
        "CPU predict | device predict | same bytes | same costs |\n"
        "|---|---|---|---|---|---|---|---|---|---|\n");
    return 0;
  }
  const bool refine = count == 4 && std::string_view(arguments[3]) == "--refine";
  if (count != 3 && !refine) throw mdlgbc::InputError("usage: side_by_side DEVICE FILE [--refine]");
  return mdlgbc::bench::compare(arguments[1], arguments[2], refine) ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "side_by_side: %s\n", error.what());
  return 2;
}
