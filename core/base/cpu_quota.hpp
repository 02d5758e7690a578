// What a process's surroundings say about how many threads it should run.
#pragma once

#include <filesystem>
#include <optional>

namespace mdlgbc {

/// From `OMP_NUM_THREADS`, which may list a number for each level of nesting.
std::optional<int> openmp_limit();

/// The least CPU quota of the process's control groups and their ancestors, rounded up.
std::optional<int> quota_limit(const std::filesystem::path& own_groups = "/proc/self/cgroup",
                               const std::filesystem::path& mounts = "/sys/fs/cgroup");

}  // namespace mdlgbc
