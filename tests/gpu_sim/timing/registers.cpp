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

/// What `ptxas -v` says of a whole module.
std::string assembler_report(std::string_view ptx, int architecture) {
  const fs::path kept = fs::path(GPU_SIM_CACHE) /
                        fmt::format("{:x}-{}", std::hash<std::string_view>()(ptx), architecture);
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
  const std::string report = assembler_report(kernel.ptx, architecture);
  const std::size_t used =
      report.find("Used ", report.find(fmt::format("entry function '{}'", kernel.symbol)));
  if (used == std::string::npos) fault("ptxas did not report this kernel's registers");
  return std::stoi(report.substr(used + 5, 4));
}

}  // namespace gpu_sim
