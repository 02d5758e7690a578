// What the benchmarks of every stage and device have in common. A case is named
// stage/device/n:ROWS/d:FEATURES, and runs on two classes of overlapping blobs. Where
// MDLGBC_BENCH_FILE names a table of numbers, each runs on that alone, as n:0/d:0.
#pragma once

#include <benchmark/benchmark.h>

#include <cstdlib>

#include "bench/clock.hpp"
#include "core/base/monitor.hpp"
#include "core/method/training_set.hpp"
#include "tests/support/cases.hpp"

namespace mdlgbc::bench {

inline const char* given_file() { return std::getenv("MDLGBC_BENCH_FILE"); }

struct Workload {
  explicit Workload(benchmark::State& state)
      : data(state.range(0) == 0 ? testing::read(given_file())
                                 : testing::blobs(state.range(0), state.range(1), 2, 1)),
        training(data.features, data.labels) {}

  testing::Data data;
  TrainingSet training;
  Monitor monitor;
};

/// The timed loop.
template <typename Step>
void repeat(benchmark::State& state, const Step& step) {
  if (!is_simulated()) step();  // A GPU loads each kernel when it is first launched.
  const auto [modelled, host] = simulated_seconds();
  while (state.KeepRunning()) step();
  const auto [modelled_after, host_after] = simulated_seconds();
  if (modelled_after == 0) return;
  state.counters["modelled_ms"] = {1e3 * (modelled_after - modelled),
                                   benchmark::Counter::kAvgIterations};
  state.counters["host_ms"] = {1e3 * (host_after - host), benchmark::Counter::kAvgIterations};
}

/// `run(state, workload)` sets up and holds the timed loop. Where the device cannot be used, the
/// case is skipped with the reason.
template <typename Setup>
bool add_case(const std::string& name, const Setup& run) {
  auto* added = benchmark::RegisterBenchmark(name.c_str(), [run](benchmark::State& state) {
    try {
      Workload workload(state);
      run(state, workload);
      state.SetItemsProcessed(state.iterations() * workload.training.rows());
    } catch (const DeviceError& error) {
      state.SkipWithError(error.what());
    }
  });
  added->ArgNames({"n", "d"})->UseRealTime()->Unit(benchmark::kMillisecond);
  if (given_file() != nullptr) return added->Args({0, 0}) != nullptr;
  added->ArgsProduct({{1000, 20000, 250000}, {3, 8}})->ArgsProduct({{1000, 8000}, {64, 617}});
  return true;
}

}  // namespace mdlgbc::bench
