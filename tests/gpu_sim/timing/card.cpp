#include "tests/gpu_sim/timing/card.hpp"

#include <algorithm>

#include "tests/gpu_sim/machine.hpp"

namespace gpu_sim {
namespace {

constexpr std::array cards{Card{"rtx4090", 89, 128, 2.52e9, 24, 72 << 20, 1008e9},
                           Card{"a4000", 86, 48, 1.56e9, 16, 4 << 20, 448e9},
                           Card{"a6000", 86, 84, 1.80e9, 16, 6 << 20, 768e9}};

}  // namespace

const Card* modelled_card() {
  const std::string& name = settings().model;
  if (name.empty()) return nullptr;
  const auto* found = std::ranges::find(cards, name, &Card::name);
  if (found == cards.end()) fault("GPU_SIM_MODEL must be rtx4090, a4000 or a6000, not " + name);
  return found;
}

int resident_blocks(const Card& card, int threads, int registers, std::int64_t shared_bytes) {
  // Registers go to a warp eight at a time, from its scheduler's share. The system takes 1 KB of
  // shared memory for each block.
  const int warps = (threads + warp_size - 1) / warp_size,
            warp_registers = std::max(1, (registers + 7) / 8) * 8 * warp_size;
  return std::min({card.blocks_per_multiprocessor, resident_threads / warp_size / warps,
                   register_file / schedulers / warp_registers * schedulers / warps,
                   static_cast<int>(shared_capacity / (shared_bytes + 1024))});
}

}  // namespace gpu_sim
