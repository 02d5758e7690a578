#include "core/base/cpu_quota.hpp"

#include <cstdlib>
#include <fstream>
#include <string>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {
namespace {

/// Far more than any machine has, and far less than an int holds.
constexpr Index no_thread_limit = 1 << 20;

/// Version 2 has "QUOTA PERIOD" in one file, with "max" for none. Version 1 has two files, and -1.
Index quota_in(const std::filesystem::path& group) {
  Index quota = 0, period = 0;
  if (std::ifstream both(group / "cpu.max"); both) {
    both >> quota >> period;
  } else {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? (quota - 1) / period + 1 : no_thread_limit;
}

std::optional<int> as_limit(Index count) {
  return count > 0 && count < no_thread_limit ? std::optional(static_cast<int>(count))
                                              : std::nullopt;
}

}  // namespace

std::optional<int> openmp_limit() {
  const char* text = std::getenv("OMP_NUM_THREADS");
  return text != nullptr ? as_limit(std::strtol(text, nullptr, 10)) : std::nullopt;
}

std::optional<int> quota_limit(const std::filesystem::path& own_groups,
                               const std::filesystem::path& mounts) {
  Index least = no_thread_limit;
  std::ifstream lines(own_groups);
  // Each line is "NUMBER:CONTROLLERS:PATH", with no controllers for version 2.
  for (std::string number, controllers, path; std::getline(lines, number, ':') &&
                                              std::getline(lines, controllers, ':') &&
                                              std::getline(lines, path);) {
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos)
      continue;
    // A container may see its own group at the top of the mount, whatever the path says.
    std::filesystem::path group = mounts / controllers;
    least = smaller(least, quota_in(group));
    for (const std::filesystem::path& name : std::filesystem::path(path).relative_path())
      least = smaller(least, quota_in(group /= name));
  }
  return as_limit(least);
}

}  // namespace mdlgbc
