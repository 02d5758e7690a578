// What one warp's access asks of shared memory, L1, L2 and the device's memory.
#pragma once

#include "tests/gpu_sim/machine.hpp"
#include "tests/gpu_sim/timing/cache.hpp"

namespace gpu_sim {

struct Demand {
  int latency = 0, l1_cycles = 0, l2_sectors = 0, memory_sectors = 0;
};

/// Follows one launch. L2 keeps its contents from launch to launch; each block finds L1 empty.
class Traffic {
 public:
  /// `l1_bytes` is one block's share.
  Traffic(const Card& card, std::int64_t l1_bytes);

  void start_block() { l1_.clear(); }
  Demand access(const Instruction& instruction, const Accesses& accesses);
  /// The most atomic updates that any one global address has had. L2 takes one a cycle.
  std::int64_t hottest_address() const;

 private:
  Demand access_global(const Instruction& instruction, const Accesses& accesses, Mask lanes);

  Cache l1_;
  Cache& l2_;
  std::vector<std::int64_t> updates_;  ///< By a hash of the address.
};

}  // namespace gpu_sim
