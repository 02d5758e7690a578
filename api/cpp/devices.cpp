#include "api/cpp/devices.hpp"

#include <fmt/core.h>

#include <optional>

#include "api/cpp/automatic.hpp"
#include "core/base/parse_number.hpp"
#include "core/base/threads.hpp"
#include "core/io/text.hpp"
#include "cpu/backend.hpp"
#include "cpu_reference/backend.hpp"
#include "cuda/backend.hpp"

namespace mdlgbc {
namespace {

constexpr double max_effort = 10'000;
constexpr int max_threads = 1024;

/// The GPU that a name such as "cuda:1" asks for.
std::optional<int> cuda_ordinal(std::string_view device) {
  if (device == "cuda") return 0;
  if (!device.starts_with("cuda:")) return std::nullopt;
  const std::optional<Index> ordinal = parse_count(device.substr(5));
  if (!ordinal || !std::in_range<int>(*ordinal)) return std::nullopt;
  return static_cast<int>(*ordinal);
}

}  // namespace

void check_options(const Options& options) {
  const std::string& device = options.device;
  if (device != "auto" && device != "cpu" && device != "reference" && !cuda_ordinal(device)) {
    throw InputError(fmt::format("unknown device {}: use auto, cpu, cuda, cuda:N or reference",
                                 io::quote(device)));
  }
  if (options.threads < 0 || options.threads > max_threads) {
    throw InputError(fmt::format("cannot use {} threads: give 1 to {}, or 0 for the default",
                                 options.threads, max_threads));
  }
  if (!(options.effort > 0 && options.effort <= max_effort)) {
    throw InputError(
        fmt::format("effort must be above 0 and at most {}, not {}", max_effort, options.effort));
  }
  if (options.max_categories < 0) throw InputError("the most categories must not be negative");
  if (variant_of(options).shares_scale && options.refine)
    throw InputError(
        "shared scaling cannot go with refine, which gives each feature a scale of its own");
}

Variant variant_of(const Options& options) {
  return Variant::named(options.without, options.min_ball_size, options.scaling);
}

std::unique_ptr<Backend> pick_backend(const Options& options) {
  check_options(options);
  if (options.device == "reference") return reference::make_backend();
  if (const std::optional<int> ordinal = cuda_ordinal(options.device)) {
    const std::vector<cuda::Gpu> gpus = cuda::find_gpus();
    const bool exists = *ordinal < std::ssize(gpus);
    std::string problem = gpus[exists ? *ordinal : 0].problem;
    if (!exists && problem.empty())
      problem =
          fmt::format("there is no device {}; the last is cuda:{}", *ordinal, gpus.size() - 1);
    if (!problem.empty()) throw DeviceError("cannot use CUDA: " + problem);
    return cuda::make_backend(*ordinal, options.threads);
  }
  if (options.device == "auto") return make_automatic_backend(options.threads);
  return cpu::make_backend(options.threads);
}

std::vector<Device> devices() {
  std::vector<Device> all{
      {"cpu", true, fmt::format("{} threads, {}", default_threads(), cpu::instruction_set())},
      {"reference", true, "the paper's algorithm as printed, on one thread"}};
  int ordinal = 0;
  for (const cuda::Gpu& gpu : cuda::find_gpus()) {
    const bool usable = gpu.problem.empty();
    all.push_back({fmt::format("cuda:{}", ordinal), usable,
                   usable ? cuda::describe_gpu(ordinal) : gpu.problem});
    ++ordinal;
  }
  return all;
}

}  // namespace mdlgbc
