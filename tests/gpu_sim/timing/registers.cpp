#include "tests/gpu_sim/timing/registers.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace gpu_sim {
namespace {

namespace fs = std::filesystem;

/// The kernel's module without its other kernels, which ptxas would take seconds to compile.
std::string ptx_of(const Kernel& kernel) {
  std::string kept;
  std::string_view rest = kernel.ptx;
  for (std::size_t entry = 0; (entry = rest.find(".entry ")) != std::string_view::npos;) {
    const std::size_t line = rest.rfind('\n', entry) + 1;
    std::size_t end = rest.find('{', entry) + 1;
    for (int depth = 1; depth > 0; ++end)
      depth += rest.at(end) == '{' ? 1 : rest[end] == '}' ? -1 : 0;
    const bool is_own = rest.substr(entry + 7).starts_with(std::string(kernel.symbol) + "(");
    kept += rest.substr(0, is_own ? end : line);
    rest.remove_prefix(end);
  }
  return kept.append(rest);
}

/// What `ptxas -v` says of one kernel.
std::string assembler_report(const Kernel& kernel, int architecture) {
  const std::string ptx = ptx_of(kernel);
  const fs::path kept =
      fs::path(GPU_SIM_CACHE) / fmt::format("{:x}-{}", std::hash<std::string>()(ptx), architecture);
  if (!exists(kept)) {
    create_directories(kept.parent_path());
    // Names of this process's own, since tests run side by side.
    const std::string own = fmt::format("{}.{}", kept.string(), getpid());
    std::ofstream(own + ".ptx") << ptx;
    const std::string command = fmt::format(
        "'{0}' -v -arch=sm_{1} '{2}.ptx' -o '{2}.cubin' 2>'{2}'", GPU_SIM_PTXAS, architecture, own);
    // NOLINTNEXTLINE(bugprone-command-processor): every part is the build's own.
    const int status = std::system(command.c_str());
    fs::remove(own + ".ptx");
    fs::remove(own + ".cubin");
    if (status != 0) fault(fmt::format("the time model needs ptxas, which failed: see {}", own));
    fs::rename(own, kept);
  }
  std::ostringstream text;
  text << std::ifstream(kept).rdbuf();
  return text.str();
}

}  // namespace

int registers_per_thread(const Kernel& kernel, int architecture) {
  const std::string report = assembler_report(kernel, architecture);
  const std::size_t used =
      report.find("Used ", report.find(fmt::format("entry function '{}'", kernel.symbol)));
  if (used == std::string::npos) fault("ptxas did not report this kernel's registers");
  return std::stoi(report.substr(used + 5, 4));
}

}  // namespace gpu_sim
