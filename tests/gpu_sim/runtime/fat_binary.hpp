// The code that nvcc embeds in one object file.
#pragma once

#include <cuda_runtime_api.h>

#include <optional>

#include "tests/gpu_sim/module.hpp"

namespace gpu_sim {

class FatBinary {
 public:
  struct Entry {
    bool is_ptx;
    int architecture, ptx_version;
    std::string_view text;
  };

  explicit FatBinary(const char* image);

  /// Does what the driver would on first use: finds machine code for the current device, or else
  /// compiles PTX, or else fails. It is always `ptx` that runs.
  cudaError_t load() const;
  /// The newest PTX that the device can take. The first call decides for the whole process.
  const Entry& ptx();
  const Module& module();

 private:
  std::vector<Entry> entries_;
  const Entry* chosen_ = nullptr;
  std::optional<Module> parsed_;
};

}  // namespace gpu_sim
