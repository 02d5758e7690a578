// The code that nvcc embeds in one object file.
#pragma once

#include <cuda_runtime_api.h>

#include <optional>

#include "tests/gpu_sim/module.hpp"

namespace gpu_sim {

class FatBinary {
 public:
  explicit FatBinary(const char* image);

  /// Does what the driver would on first use: finds machine code for the current device, or else
  /// compiles PTX, or else fails. It is always the PTX for sm_75 that runs.
  cudaError_t load() const;
  std::string_view ptx() const { return ptx_; }
  const Module& module();

 private:
  struct Entry {
    bool is_ptx;
    int architecture, ptx_version;
  };

  std::vector<Entry> entries_;
  std::string_view ptx_;
  std::optional<Module> parsed_;
};

}  // namespace gpu_sim
