// What a test can tell the simulator and ask of it. docs/simulator.md describes the whole.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace gpu_sim {

/// Each starts from the environment variable of its name, as in `GPU_SIM_REVERSE_WARPS=1`.
struct Settings {
  bool reverse_warps = false;
  std::int64_t memory_bytes = std::int64_t{8} << 30;
  /// Counts down with each allocation or launch, and the one that brings it to 0 fails.
  std::int64_t fail_allocation = 0, fail_launch = 0;
  std::int64_t devices = 1;
  /// What the device reports, as ten times the major version plus the minor one.
  std::int64_t compute_capability = 75;
};

/// Instructions are counted once for each lane that runs them.
struct KernelCounters {
  std::int64_t launches = 0, instructions = 0, warp_instructions = 0;
  std::int64_t fp32 = 0, fp64 = 0, integer = 0;
  std::int64_t global_bytes = 0;

  KernelCounters& operator+=(const KernelCounters& other);
};

struct Counters {
  std::map<std::string, KernelCounters> kernels;
  std::int64_t synchronizations = 0, allocations = 0;
  std::int64_t bytes_to_device = 0, bytes_to_host = 0, peak_bytes = 0;
  double kernel_seconds = 0;  ///< The simulator's own time. It says nothing about a GPU's.

  KernelCounters total() const;
  std::string json() const;
};

Settings& settings();
/// Assign `{}` to start counting afresh. `GPU_SIM_COUNTERS=FILE` writes them as JSON at exit.
Counters& counters();
std::int64_t allocated_bytes();

inline constexpr int fault_status = 70;

/// Prints the message, with the kernel if one is running, and ends the process.
[[noreturn]] void fault(const std::string& message);

}  // namespace gpu_sim
