// Finds accesses that nothing orders, whichever way they happened to fall in this run.
//
// Two accesses race if they share a byte of shared or global memory, one writes, they are not both
// atomic, and none of these lies between them:
// - between lanes, a __syncwarp that both take part in. A shuffle or a vote is none.
// - between warps, a barrier; between blocks, the end of the launch.
// - between any two threads, a fence after the first access, and a read of another thread's atomic
//   before the second.
//
// Volatile accesses count as atomic, but for writes to shared memory. Each word remembers its last
// plain write, its last atomic write and two reads, so a race with a forgotten read can be missed.
// So can races between streams, and a fence that is paired with the wrong atomic.
#pragma once

#include <unordered_map>

#include "tests/gpu_sim/machine.hpp"

namespace gpu_sim {

/// Watches one launch.
class RaceCheck {
 public:
  RaceCheck(const Kernel& kernel, int warps);

  void start_block();
  void barrier();
  void warp_sync(int warp, Mask lanes);
  void fence(int warp);
  /// Faults on a race, naming both accesses.
  void access(const Instruction& instruction, int warp, const Accesses& accesses);

 private:
  /// A clock that runs through all launches. It ticks at each block, barrier, __syncwarp and fence.
  using Time = std::uint64_t;

  struct Record {
    Time time = 0;
    std::uint32_t instruction = 0;
    std::uint16_t thread = 0;
    std::uint8_t bytes = 0;  ///< A bit for each byte of the word.
    bool atomic = false;
  };
  /// What is remembered of four bytes. Of reads that nothing orders, the first and the latest stay.
  struct alignas(64) Word {
    Record write, atomic_write, first_read, last_read;
  };
  static constexpr Address page_words = 256;
  using Page = std::array<Word, page_words>;

  struct WarpState {
    Time all_synced = 0;
    std::array<std::array<Time, warp_size>, warp_size> synced{};
    /// Whether it has read an atomic that another thread wrote.
    bool acquired = false;
  };

  Page& page(Address number);
  std::size_t block_of(const Record& record) const;
  bool is_settled(const Record& record, bool shared) const;
  bool precedes(const Record& earlier, int thread) const;
  void visit(Address address, Record now, AccessKind kind);
  void check(const Record& earlier, Record now, Address address) const;

  const Kernel& kernel_;
  std::vector<Time> block_starts_;
  Time launch_start_, block_start_ = 0, last_barrier_ = 0;
  std::vector<WarpState> warps_;
  /// For each warp of each block so far: its accesses before this time lie before a fence.
  std::vector<Time> released_;
  std::unordered_map<Address, Page*> pages_;
  std::array<std::pair<Address, Page*>, 4096> recent_pages_{};
};

}  // namespace gpu_sim
