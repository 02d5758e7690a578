// What a test can tell the simulator and ask of it. docs/internals/simulator.md describes the
// whole.
//
// Fresh memory holds 0xFF bytes, and the runtime takes the liberties that CUDA's may take:
// - An asynchronous copy happens only when its stream is waited for, and later work waits with it.
// - A kernel that dies ruins its device's context, and every later call there returns the error.
// - Each device has its own memory, and a context from the time that it is selected or used.
// - A child that is forked after the first call cannot use CUDA.
// - A device needs machine code of its own, or PTX that the driver is new enough to compile.
// - A graph is a row of kernels, captured from one stream. A wait for the whole device, on any
//   thread, breaks the capture. So does an allocation or a free that the capture's mode forbids.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace gpu_sim {

/// Each starts from the environment variable of its name, as in `GPU_SIM_REVERSE_WARPS=1`.
struct Settings {
  /// Runs them last to first. CUB's device-wide kernels keep their order, since their blocks wait
  /// for earlier ones.
  bool reverse_warps = false, reverse_blocks = false;
  bool check_races = false;
  /// Whether a copy or a load of device memory that nothing has written is a fault. It holds for
  /// the memory that is allocated while it is on.
  bool check_unwritten = false;
  /// The card whose time is modelled, by its name in timing/card.cpp, or empty for none.
  std::string model;
  /// If not 0, a launch runs only its first so many blocks, and its modelled time is scaled to all.
  /// Its results are then wrong.
  std::int64_t sample_blocks = 0;
  /// If not empty, only the kernel of this name is sampled, and from all over its grid.
  std::string sample_kernel;
  /// If set, it is asked about each launch of so many warps. Where it returns some seconds, those
  /// are counted and the kernel does not run. Fresh memory is left untouched, too. So the host's
  /// side of a job of any size can be followed.
  std::function<std::optional<double>(const std::string& kernel, std::int64_t warps)> stand_in;

  /// Counts down with each allocation or launch, and the one that brings it to 0 is refused.
  std::int64_t fail_allocation = 0, fail_launch = 0;
  /// Likewise, but that launch is accepted and then dies, which ruins its device's context.
  std::int64_t crash_launch = 0;

  std::int64_t devices = 1;
  /// Of each device, unless a card is modelled.
  std::int64_t multiprocessors = 4;
  /// A bit for each device that another process has to itself.
  std::int64_t busy_devices = 0;
  /// Of each device, and how much of it other processes hold.
  std::int64_t memory_bytes = std::int64_t{8} << 30, taken_bytes = 0;
  /// What the device reports, as ten times the major version plus the minor one.
  std::int64_t compute_capability = 75;
  /// As in 12040 for CUDA 12.4. 0 is no driver, and -1 the toolkit's own.
  std::int64_t driver_version = -1;
  /// The newest PTX that the driver compiles, as in 84 for version 8.4.
  std::int64_t driver_ptx = 999;
};

/// Instructions are counted once for each lane that runs them.
struct KernelCounters {
  std::int64_t launches = 0, instructions = 0, warp_instructions = 0;
  std::int64_t fp32 = 0, fp64 = 0, integer = 0;
  std::int64_t global_bytes = 0;
  /// The launches' running time without the cost of launching, and the longest one's.
  double modelled_seconds = 0, longest_launch_seconds = 0;
  /// That time again, by the limit that bound each launch.
  std::map<std::string, double> limits;

  KernelCounters& operator+=(const KernelCounters& other);
};

struct Counters {
  std::map<std::string, KernelCounters> kernels;
  std::int64_t synchronizations = 0, allocations = 0, streams = 0, pageable_copies = 0;
  std::int64_t bytes_to_device = 0, bytes_to_host = 0, peak_bytes = 0;
  /// The devices that were given a context.
  std::set<int> contexts;
  /// The object files that had no machine code for the device, so that the driver compiled them.
  std::int64_t compiled_modules = 0;
  /// Modelled seconds outside kernels: "launches", "synchronizations", "allocations", "copies",
  /// "streams" and "queries".
  std::map<std::string, double> overheads;
  /// Measured: the program's own time between its first runtime call and its last.
  double host_seconds = 0;
  /// Measured: the simulator's own time, in all and in kernels. It says nothing about a GPU's.
  double simulator_seconds = 0, kernel_seconds = 0;

  KernelCounters total() const;
  /// Of the kernels and the overheads.
  double modelled_seconds() const;
  std::string json() const;
};

/// How much of a kernel's code has run so far in this process.
struct Coverage {
  std::string name, symbol;                    ///< The instances of a template share the first.
  std::int64_t instructions = 0, reached = 0;  ///< Both are 0 for a kernel that was never used.
  std::int64_t longest_unreached = 0;  ///< The most instructions in a row that no lane came to.
};

Settings& settings();
/// Of every kernel in the program. `GPU_SIM_COVERAGE=FILE` writes it as CSV at exit.
std::vector<Coverage> coverage();
/// Assign `{}` to start counting afresh. `GPU_SIM_COUNTERS=FILE` writes them as JSON at exit.
Counters& counters();
/// Over all devices.
std::int64_t allocated_bytes();
/// Forgets the contexts, with their errors and the code that they loaded, as a new process would.
void restart();

inline constexpr int fault_status = 70;

/// Prints the message, with the kernel if one is running, and ends the process.
[[noreturn]] void fault(const std::string& message);

}  // namespace gpu_sim
