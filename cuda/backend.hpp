// The only header of the CUDA back end that others include. It names nothing of CUDA's.
#pragma once

#include <string>
#include <vector>

#include "core/backend.hpp"

namespace mdlgbc::cuda {

struct Gpu {
  std::string description;
  std::string problem;  ///< Why it cannot be used; empty where it can.
  Index memory_bytes = 0;
};

/// One entry for each GPU, by ordinal. Without any, one entry whose problem says why.
std::vector<Gpu> find_gpus();

/// The pruned search as kernels, on a GPU that has no problem. The host's threads solve only the
/// eigenproblems; zero means one for each core.
std::unique_ptr<Backend> make_backend(int ordinal, int threads);

/// About what a fit takes at its peak. The balls of the widest level can add to it.
inline Index expected_bytes(Index rows, Index features) {
  return rows * (220 + 20 * features) + (Index{1} << 16);
}

}  // namespace mdlgbc::cuda
