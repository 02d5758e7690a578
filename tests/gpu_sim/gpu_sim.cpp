#include "tests/gpu_sim/gpu_sim.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <fstream>

#include "tests/gpu_sim/machine.hpp"

namespace gpu_sim {
namespace {

std::int64_t from_environment(const char* name, std::int64_t otherwise) {
  const char* text = std::getenv(name);
  if (text == nullptr) return otherwise;
  char* end = nullptr;
  const std::int64_t value = std::strtoll(text, &end, 10);
  if (end == text || *end != '\0')
    fault(fmt::format("{} must be a whole number, not '{}'", name, text));
  return value;
}

std::string fields(const KernelCounters& count) {
  return fmt::format(
      R"("launches": {}, "instructions": {}, "warp_instructions": {}, "fp32": {}, "fp64": {}, "integer": {}, "global_bytes": {})",
      count.launches, count.instructions, count.warp_instructions, count.fp32, count.fp64,
      count.integer, count.global_bytes);
}

}  // namespace

KernelCounters& KernelCounters::operator+=(const KernelCounters& other) {
  using Self = KernelCounters;
  for (const auto field : {&Self::launches, &Self::instructions, &Self::warp_instructions,
                           &Self::fp32, &Self::fp64, &Self::integer, &Self::global_bytes})
    this->*field += other.*field;
  return *this;
}

KernelCounters Counters::total() const {
  KernelCounters sum;
  for (const auto& [name, kernel] : kernels) sum += kernel;
  return sum;
}

std::string Counters::json() const {
  std::string lines;
  for (const auto& [name, kernel] : kernels)
    lines += fmt::format("{}\n  \"{}\": {{{}}}", lines.empty() ? "" : ",", name, fields(kernel));
  return fmt::format(
      R"({{{}, "synchronizations": {}, "allocations": {}, "bytes_to_device": {}, "bytes_to_host": {}, "peak_bytes": {}, "kernel_seconds": {}, "kernels": {{{}}}}})",
      fields(total()), synchronizations, allocations, bytes_to_device, bytes_to_host, peak_bytes,
      kernel_seconds, lines);
}

Settings& settings() {
  static Settings current{
      from_environment("GPU_SIM_REVERSE_WARPS", 0) != 0,
      from_environment("GPU_SIM_MEMORY_BYTES", Settings().memory_bytes),
      from_environment("GPU_SIM_FAIL_ALLOCATION", 0),
      from_environment("GPU_SIM_FAIL_LAUNCH", 0),
      from_environment("GPU_SIM_DEVICES", Settings().devices),
      from_environment("GPU_SIM_COMPUTE_CAPABILITY", Settings().compute_capability)};
  return current;
}

Counters& counters() {
  // Never destroyed: a program's static objects may still call the runtime.
  static auto* const current = new Counters;
  [[maybe_unused]] static const int registered = std::atexit([] {
    if (const char* path = std::getenv("GPU_SIM_COUNTERS"))
      std::ofstream(path) << current->json() << '\n';
  });
  return *current;
}

void fault(const std::string& message) {
  std::fflush(stdout);
  fmt::print(stderr, "gpu_sim: {}{}\n",
             running_kernel().empty() ? "" : "in kernel " + running_kernel() + ": ", message);
  std::_Exit(fault_status);
}

}  // namespace gpu_sim
