// The time of a job on the GPU, gathered from parts that are simulated and parts that are not.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <string>

#include "tests/gpu_sim/gpu_sim.hpp"

namespace mdlgbc::bench {

inline double seconds_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

struct Bill {
  /// Runs work on the simulator.
  static Bill of(const std::function<void()>& work) {
    const gpu_sim::Counters& counted = gpu_sim::counters() = {};
    const double seconds = seconds_of(work);
    Bill bill{.host_measured = seconds - counted.simulator_seconds};
    for (const auto& [name, kernel] : counted.kernels) bill.kernels[name] = kernel.modelled_seconds;
    bill.overheads = counted.overheads;
    return bill;
  }
  /// Runs the host's side of work in full, and none of its kernels.
  static Bill without_kernels(const std::function<void()>& work) {
    gpu_sim::settings().stand_in = [](const std::string&, std::int64_t) { return 0.0; };
    const Bill bill = of(work);
    gpu_sim::settings().stand_in = nullptr;
    return bill;
  }

  Bill& operator+=(const Bill& other) {
    for (const auto& [name, seconds] : other.kernels) kernels[name] += seconds;
    for (const auto& [name, seconds] : other.overheads) overheads[name] += seconds;
    host_measured += other.host_measured;
    host_scaled += other.host_scaled;
    return *this;
  }
  /// For so many like pieces of work, which did not run. None of the host's time is then measured.
  Bill scaled(double times) const {
    Bill bill{kernels, overheads, 0, times * (host_measured + host_scaled)};
    for (auto& [name, seconds] : bill.kernels) seconds *= times;
    for (auto& [name, seconds] : bill.overheads) seconds *= times;
    return bill;
  }

  std::map<std::string, double> kernels = {}, overheads = {};  ///< Modelled seconds, by name.
  double host_measured = 0, host_scaled = 0;
};

/// Bills by stage.
using Ledger = std::map<std::string, Bill>;

}  // namespace mdlgbc::bench
