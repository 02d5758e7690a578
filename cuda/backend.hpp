// The only header of the CUDA back end that others include. It names nothing of CUDA's.
#pragma once

#include <string>
#include <vector>

#include "core/backend.hpp"
#include "cuda/grow/capacity.hpp"

namespace mdlgbc::cuda {

struct Gpu {
  std::string problem;     ///< Why it cannot be used; empty where it can.
  bool is_present = true;  ///< False where there is no sign of a GPU, or no CUDA in the build.
};

/// One entry for each GPU, by ordinal. Without any, one entry whose problem says why.
std::vector<Gpu> find_gpus();

/// The name, architecture and memory of a GPU that has no problem.
std::string describe_gpu(int ordinal);

/// The pruned search as kernels, on a GPU that has no problem. The host's threads solve only the
/// eigenproblems; zero means the default.
std::unique_ptr<Backend> make_backend(int ordinal, int threads, const Limits& limits = {});

/// The memory that a fit takes on the GPU, in its one allocation.
Index expected_bytes(const TrainingClasses& training);

/// Whether this process has used a GPU, and so has paid for starting CUDA.
bool has_started();

/// Throws `DeviceError` unless the GPU can be started and has so much memory free.
void check_free_memory(int ordinal, Index bytes);

}  // namespace mdlgbc::cuda
