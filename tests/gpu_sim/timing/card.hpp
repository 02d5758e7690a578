// The hardware facts behind the time model. docs/internals/simulator.md says which are assumptions.
#pragma once

#include <cstdint>
#include <string_view>

namespace gpu_sim {

/// What differs between the multiprocessors of the cards.
struct MultiprocessorDesign {
  int resident_threads, fp64_lanes;
  int fp64_latency;  ///< In cycles.
  std::int64_t shared_capacity, l1_and_shared_capacity;
};

/// From the data sheets.
struct Card {
  std::string_view name;
  int architecture;
  int multiprocessors;
  double hertz;
  int blocks_per_multiprocessor;
  std::int64_t l2_bytes;
  double memory_bytes_per_second;
  MultiprocessorDesign design;
};

/// That of `Settings::model`, or null.
const Card* modelled_card();

// One multiprocessor of all these cards. Each scheduler issues one instruction of a warp a cycle,
// which makes 128 FP32 lanes. Only half of those take integers, comparisons and selections.
inline constexpr int schedulers = 4, int32_lanes = 64, special_lanes = 16;
/// Machine instructions for each that is counted in the PTX. ptxas adds moves and addresses.
inline constexpr double code_growth = 1.2;
/// The share of the FP32 peak that multiply-adds of three registers can keep up, since they compete
/// for the register file's banks. It is what cuBLAS reaches in S. Boehm's SGEMM worklog.
inline constexpr double product_share = 0.6;
/// Instructions come from L2 into a cache that each launch finds empty, so many lines at a time.
inline constexpr int instruction_bytes = 16, instruction_cache_bytes = 128 << 10,
                     instruction_lines_ahead = 4;
inline constexpr int register_file = 65536;
inline constexpr int shared_banks = 32, sector_bytes = 32, line_bytes = 128;
/// What L2 delivers in a cycle, for each multiprocessor: to all at once, and to one alone.
inline constexpr int l2_bytes_per_cycle = 16, l2_port_bytes_per_cycle = 64;

/// In cycles.
namespace latency {
inline constexpr int simple = 4, special = 20, barrier = 20;
inline constexpr int constant = 30, shared = 30, l1 = 43, l2 = 273, memory = 541;
}  // namespace latency

/// Of the runtime's calls, in seconds.
namespace overhead {
inline constexpr double launch = 4e-6, synchronization = 10e-6, allocation = 100e-6;
/// A graph is launched as one kernel is, and each of its kernels adds a gap. Making one costs an
/// allocation, and a launch for each kernel.
inline constexpr double graph_kernel = 1.5e-6;
inline constexpr double stream = 20e-6, free_memory_query = 20e-6, properties_query = 1e-3;
inline constexpr double pageable_byte = 1 / 10e9, pinned_byte = 1 / 20e9, pinning_byte = 1 / 4e9;
}  // namespace overhead

/// How many such blocks one multiprocessor holds at once.
int resident_blocks(const Card& card, int threads, int registers, std::int64_t shared_bytes);

}  // namespace gpu_sim
