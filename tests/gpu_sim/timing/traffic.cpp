#include "tests/gpu_sim/timing/traffic.hpp"

#include <map>

namespace gpu_sim {
namespace {

constexpr std::size_t update_counters = 8191;

Cache& l2_of(const Card& card) {
  static auto& caches = *new std::map<const Card*, Cache>;
  return caches.try_emplace(&card, card.l2_bytes).first->second;
}

/// A bank gives one word a cycle, to any number of lanes. Atomic updates take turns even there.
int shared_cycles(const Accesses& accesses, Mask lanes) {
  // A lane takes in at most 8 bytes a cycle.
  int cycles = accesses.size > 8 ? 2 : 1;
  // Wide accesses are aligned, so the first word of each tells for all.
  std::array<std::array<std::uint32_t, warp_size>, shared_banks> words;
  std::array<std::uint8_t, shared_banks> counts{};
  if (accesses.kind != AccessKind::update && accesses.span <= 4 * shared_banks) return cycles;
  for (; lanes != 0; lanes &= lanes - 1) {
    const auto word = static_cast<std::uint32_t>(accesses.addresses[std::countr_zero(lanes)] / 4);
    const std::uint32_t bank = word % shared_banks;
    int seen = accesses.kind == AccessKind::update ? counts[bank] : 0;
    while (seen < counts[bank] && words[bank][seen] != word) ++seen;
    if (seen < counts[bank]) continue;
    words[bank][counts[bank]++] = word;
    cycles = std::max<int>(cycles, counts[bank]);
  }
  return cycles;
}

}  // namespace

Traffic::Traffic(const Card& card, std::int64_t l1_bytes) : l1_(l1_bytes), l2_(l2_of(card)) {}

Demand Traffic::access_global(const Instruction& instruction, const Accesses& accesses,
                              Mask lanes) {
  std::array<Address, warp_size> lines;
  std::array<unsigned, warp_size> sectors;
  int count = 0;
  if (accesses.kind == AccessKind::update) updates_.resize(update_counters);
  for (; lanes != 0; lanes &= lanes - 1) {
    const Address address = accesses.addresses[std::countr_zero(lanes)];
    if (accesses.kind == AccessKind::update) ++updates_[address % update_counters];
    int at = count - 1;
    while (at >= 0 && lines[at] != address / line_bytes) --at;
    if (at < 0) {
      lines[at = count++] = address / line_bytes;
      sectors[at] = 0;
    }
    sectors[at] |= 1U << address % line_bytes / sector_bytes;
  }
  // L1 takes the addresses of 16 lanes a cycle, and looks up one line a cycle.
  Demand demand{latency::l1, std::max(2, count)};
  const bool uses_l1 = accesses.kind == AccessKind::read && !instruction.skips_l1;
  for (int i = 0; i < count; ++i) {
    const unsigned wanted = uses_l1 ? l1_.fetch(lines[i], sectors[i]) : sectors[i];
    if (wanted == 0) continue;
    demand.l2_sectors += std::popcount(wanted);
    demand.memory_sectors += std::popcount(l2_.fetch(lines[i], wanted));
  }
  if (demand.l2_sectors > 0) demand.latency = latency::l2;
  if (demand.memory_sectors > 0) demand.latency = latency::memory;
  return demand;
}

Demand Traffic::access(const Instruction& instruction, const Accesses& accesses) {
  Mask shared = 0, global = 0, local = 0;
  const auto sort = [&](Address address, Mask lanes) {
    if (is_shared(address)) shared |= lanes;
    if (is_global(address)) global |= lanes;
    if (window_of(address) == local_window) local |= lanes;
  };
  if (window_of(accesses.lowest) == window_of(accesses.lowest + accesses.span)) {
    sort(accesses.lowest, accesses.lanes);
  } else {
    for_each_lane(accesses.lanes, [&](int lane) { sort(accesses.addresses[lane], 1U << lane); });
  }
  Demand demand;
  if (global != 0) demand = access_global(instruction, accesses, global);
  if (shared != 0) {
    demand.latency = std::max(demand.latency, latency::shared);
    demand.l1_cycles += shared_cycles(accesses, shared);
  }
  if (local != 0) {
    // Local memory is interleaved by lane, and taken to stay in L1.
    demand.latency = std::max(demand.latency, latency::l1);
    demand.l1_cycles += std::max(2, static_cast<int>(accesses.size) / 4);
  }
  demand.latency += std::max(0, demand.l1_cycles - 2);
  return demand;
}

std::int64_t Traffic::hottest_address() const {
  return updates_.empty() ? 0 : std::ranges::max(updates_);
}

}  // namespace gpu_sim
