#include "tests/gpu_sim/gpu_sim.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "tests/gpu_sim/machine.hpp"

namespace gpu_sim {
namespace {

template <typename Number>
void read_environment(const char* name, Number& setting) {
  const char* text = std::getenv(name);
  if (text == nullptr) return;
  char* end = nullptr;
  setting = static_cast<Number>(std::strtoll(text, &end, 10));
  if (end == text || *end != '\0')
    fault(fmt::format("{} must be a whole number, not '{}'", name, text));
}

Settings from_environment() {
  Settings given;
  if (const char* card = std::getenv("GPU_SIM_MODEL")) given.model = card;
  if (const char* kernel = std::getenv("GPU_SIM_SAMPLE_KERNEL")) given.sample_kernel = kernel;
  read_environment("GPU_SIM_REVERSE_WARPS", given.reverse_warps);
  read_environment("GPU_SIM_REVERSE_BLOCKS", given.reverse_blocks);
  read_environment("GPU_SIM_CHECK_RACES", given.check_races);
  read_environment("GPU_SIM_CHECK_UNWRITTEN", given.check_unwritten);
  read_environment("GPU_SIM_SAMPLE_BLOCKS", given.sample_blocks);
  read_environment("GPU_SIM_FAIL_ALLOCATION", given.fail_allocation);
  read_environment("GPU_SIM_FAIL_LAUNCH", given.fail_launch);
  read_environment("GPU_SIM_CRASH_LAUNCH", given.crash_launch);
  read_environment("GPU_SIM_DEVICES", given.devices);
  read_environment("GPU_SIM_MULTIPROCESSORS", given.multiprocessors);
  read_environment("GPU_SIM_BUSY_DEVICES", given.busy_devices);
  read_environment("GPU_SIM_MEMORY_BYTES", given.memory_bytes);
  read_environment("GPU_SIM_TAKEN_BYTES", given.taken_bytes);
  read_environment("GPU_SIM_COMPUTE_CAPABILITY", given.compute_capability);
  read_environment("GPU_SIM_DRIVER_VERSION", given.driver_version);
  read_environment("GPU_SIM_DRIVER_PTX", given.driver_ptx);
  return given;
}

std::string object(const std::map<std::string, double>& values) {
  std::vector<std::string> members;
  for (const auto& [name, value] : values)
    members.push_back(fmt::format(R"("{}": {})", name, value));
  return fmt::format("{{{}}}", fmt::join(members, ", "));
}

std::string fields(const KernelCounters& count) {
  std::string text = fmt::format(
      R"("launches": {}, "instructions": {}, "warp_instructions": {}, "fp32": {}, "fp64": {}, "integer": {}, "global_bytes": {})",
      count.launches, count.instructions, count.warp_instructions, count.fp32, count.fp64,
      count.integer, count.global_bytes);
  if (settings().model.empty()) return text;
  return text +
         fmt::format(R"(, "modelled_seconds": {}, "longest_launch_seconds": {}, "limits": {})",
                     count.modelled_seconds, count.longest_launch_seconds, object(count.limits));
}

}  // namespace

KernelCounters& KernelCounters::operator+=(const KernelCounters& other) {
  using Self = KernelCounters;
  for (const auto field : {&Self::launches, &Self::instructions, &Self::warp_instructions,
                           &Self::fp32, &Self::fp64, &Self::integer, &Self::global_bytes})
    this->*field += other.*field;
  modelled_seconds += other.modelled_seconds;
  longest_launch_seconds = std::max(longest_launch_seconds, other.longest_launch_seconds);
  for (const auto& [limit, seconds] : other.limits) limits[limit] += seconds;
  return *this;
}

KernelCounters Counters::total() const {
  KernelCounters sum;
  for (const auto& [name, kernel] : kernels) sum += kernel;
  return sum;
}

double Counters::modelled_seconds() const {
  double sum = total().modelled_seconds;
  for (const auto& [name, seconds] : overheads) sum += seconds;
  return sum;
}

std::string Counters::json() const {
  std::string lines;
  for (const auto& [name, kernel] : kernels)
    lines += fmt::format("{}\n  \"{}\": {{{}}}", lines.empty() ? "" : ",", name, fields(kernel));
  KernelCounters all = total();
  all.modelled_seconds = modelled_seconds();
  return fmt::format(
      R"({{{}, "synchronizations": {}, "allocations": {}, "streams": {}, "pageable_copies": {}, "bytes_to_device": {}, "bytes_to_host": {}, "peak_bytes": {}, "contexts": [{}], "compiled_modules": {}, "overheads": {}, "host_seconds": {}, "simulator_seconds": {}, "kernel_seconds": {}, "kernels": {{{}}}}})",
      fields(all), synchronizations, allocations, streams, pageable_copies, bytes_to_device,
      bytes_to_host, peak_bytes, fmt::join(contexts, ", "), compiled_modules, object(overheads),
      host_seconds, simulator_seconds, kernel_seconds, lines);
}

// Neither is ever destroyed: a program's static objects may still call the runtime.

Settings& settings() {
  static auto* const current = new Settings(from_environment());
  return *current;
}

Counters& counters() {
  static auto* const current = new Counters;
  return *current;
}

[[maybe_unused]] static const int counters_are_written = std::atexit([] {
  if (const char* path = std::getenv("GPU_SIM_COUNTERS"))
    std::ofstream(path) << counters().json() << '\n';
  if (const char* path = std::getenv("GPU_SIM_COVERAGE")) {
    std::ofstream file(path);
    file << "name,symbol,instructions,reached,longest_unreached\n";
    for (const Coverage& kernel : coverage())
      file << fmt::format("{},{},{},{},{}\n", kernel.name, kernel.symbol, kernel.instructions,
                          kernel.reached, kernel.longest_unreached);
  }
});

void fault(const std::string& message) {
  std::fflush(stdout);
  fmt::print(stderr, "gpu_sim: {}{}\n",
             running_kernel().empty() ? "" : "in kernel " + running_kernel() + ": ", message);
  std::_Exit(fault_status);
}

}  // namespace gpu_sim
