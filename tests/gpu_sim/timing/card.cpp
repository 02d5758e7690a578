#include "tests/gpu_sim/timing/card.hpp"

#include <algorithm>

#include "tests/gpu_sim/machine.hpp"

namespace gpu_sim {
namespace {

constexpr MultiprocessorDesign workstation{1536, 2, 40, 100 << 10, 128 << 10},
    hopper{2048, 64, 8, 228 << 10, 256 << 10};

constexpr std::array cards{Card{"h100", 90, 132, 1.98e9, 32, 50 << 20, 3350e9, hopper},
                           Card{"rtx4090", 89, 128, 2.52e9, 24, 72 << 20, 1008e9, workstation},
                           Card{"a4000", 86, 48, 1.56e9, 16, 4 << 20, 448e9, workstation},
                           Card{"a6000", 86, 84, 1.80e9, 16, 6 << 20, 768e9, workstation}};

}  // namespace

const Card* modelled_card() {
  const std::string& name = settings().model;
  if (name.empty()) return nullptr;
  const auto* found = std::ranges::find(cards, name, &Card::name);
  if (found == cards.end())
    fault("GPU_SIM_MODEL must be h100, rtx4090, a4000 or a6000, not " + name);
  return found;
}

int resident_blocks(const Card& card, int threads, int registers, std::int64_t shared_bytes) {
  // Registers go to a warp eight at a time, from its scheduler's share. The system takes 1 KB of
  // shared memory for each block.
  const int warps = (threads + warp_size - 1) / warp_size,
            warp_registers = std::max(1, (registers + 7) / 8) * 8 * warp_size;
  return std::min({card.blocks_per_multiprocessor, card.design.resident_threads / warp_size / warps,
                   register_file / schedulers / warp_registers * schedulers / warps,
                   static_cast<int>(card.design.shared_capacity / (shared_bytes + 1024))});
}

}  // namespace gpu_sim
