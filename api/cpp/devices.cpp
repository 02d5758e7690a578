#include "api/cpp/devices.hpp"

#include <fmt/core.h>

#include <charconv>
#include <optional>

#include "core/io/text.hpp"
#include "cpu/backend.hpp"
#include "cpu_reference/backend.hpp"

namespace mdlgbc {
namespace {

constexpr int max_threads = 1024;

/// The GPU that a name such as "cuda:1" asks for.
std::optional<int> cuda_ordinal(std::string_view device) {
  if (device == "cuda") return 0;
  if (!device.starts_with("cuda:")) return std::nullopt;
  int ordinal = -1;
  const char* end = device.data() + device.size();
  if (std::from_chars(device.data() + 5, end, ordinal).ptr != end || ordinal < 0)
    return std::nullopt;
  return ordinal;
}

}  // namespace

void check_options(const Options& options) {
  const std::string& device = options.device;
  if (device != "auto" && device != "cpu" && device != "reference" && !cuda_ordinal(device)) {
    throw InputError(fmt::format("unknown device {}: use auto, cpu, cuda, cuda:N or reference",
                                 io::quote(device)));
  }
  if (options.threads < 0 || options.threads > max_threads) {
    throw InputError(fmt::format("cannot use {} threads: give 1 to {}, or 0 for one a core",
                                 options.threads, max_threads));
  }
}

std::unique_ptr<Backend> pick_backend(const Options& options, Index /*rows*/, Index /*features*/) {
  check_options(options);
  if (options.device == "reference") return reference::make_backend();
  if (cuda_ordinal(options.device))
    throw DeviceError("cannot use CUDA: this mdlgbc was built without CUDA");
  return cpu::make_backend(options.threads);
}

std::vector<Device> devices() {
  return {{"cpu", true, fmt::format("{} threads, {}", cpu::core_count(), cpu::instruction_set())},
          {"reference", true, "the paper's algorithm as printed, on one thread"},
          {"cuda", false, "this mdlgbc was built without CUDA"}};
}

}  // namespace mdlgbc
