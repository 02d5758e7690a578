// The time model of one launch. Each warp has a clock and the cycle at which each register is
// ready, and each unit of the card has a sum of the work that it was given.
#pragma once

#include "tests/gpu_sim/timing/steps.hpp"
#include "tests/gpu_sim/timing/traffic.hpp"

namespace gpu_sim {

/// How many blocks of a kernel one multiprocessor of the card holds at once.
int resident_blocks(const Card& card, const Kernel& kernel, int threads,
                    std::size_t dynamic_shared);

class LaunchTimer {
 public:
  LaunchTimer(const Card& card, const Kernel& kernel, std::uint64_t blocks, int threads,
              std::size_t dynamic_shared);

  void start_block();
  /// Comes before the `issue` of the same instruction.
  void access(const Instruction& instruction, const Accesses& accesses);
  void issue(std::size_t position, int warp);
  void barrier();
  void end_block();
  /// The name of the longest limit, and that limit's time with the fetching of the code. It stands
  /// for all blocks, however many have run.
  std::pair<const char*, double> seconds() const;

 private:
  using Cycles = std::int64_t;

  struct Timing {
    Cycles ready = 0;
    /// When it would be ready if only its inputs held it up, as they do a load that is moved up.
    Cycles earliest = 0;
  };
  struct WarpClock {
    Cycles now = 0;
    /// No load is moved up past the first, and only loads from global memory past the second.
    Cycles window = 0, shared_window = 0;
    int loads = 0;  ///< Since the window opened.
    std::vector<Timing> registers;
  };
  /// Work that all warps of a multiprocessor queue up for.
  struct Work {
    std::int64_t issues = 0, int32 = 0, products = 0, fp64 = 0, special = 0, l1_cycles = 0,
                 l2_sectors = 0;
  };

  using Limit = std::pair<const char*, double>;

  /// The unit of one multiprocessor that is busy for longest with the work since `before`, and for
  /// how many cycles. L2 is not among the units.
  Limit busiest_unit(const Work& before) const;
  /// Brings all warps to the time when the last of them, and the units that they share, are done.
  void level_warps(Cycles delay);

  const Card& card_;
  const std::vector<Step>& steps_;
  std::uint64_t blocks_, blocks_run_ = 0;
  int resident_;
  Traffic traffic_;
  std::vector<WarpClock> warps_;
  Work work_, at_level_;
  Cycles level_ = 0, block_start_ = 0, slowest_block_ = 0, block_sum_ = 0;
  std::int64_t memory_sectors_ = 0;
  int access_latency_ = 0;
  /// For each instruction, the last block that ran it, counted from 1.
  std::vector<std::uint64_t> last_run_by_;
  /// The machine instructions that this block has reached, and the most that any block has.
  std::int64_t code_of_block_ = 0, most_code_ = 0;
};

}  // namespace gpu_sim
