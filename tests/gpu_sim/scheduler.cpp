// Runs blocks one after another, and within a block each warp until it has to wait.
#include <fmt/core.h>
#include <xmmintrin.h>

#include <algorithm>
#include <chrono>
#include <optional>

#include "tests/gpu_sim/opcode.hpp"
#include "tests/gpu_sim/races.hpp"
#include "tests/gpu_sim/timing/timer.hpp"

namespace gpu_sim {
namespace {

/// After this many instructions, other lanes and warps get a turn, so that spin locks work. The
/// time model needs the warps closer together, since they share what is in L1.
constexpr int plain_slice = 20000, modelled_slice = 500;
/// A block whose warps run so far without changing memory is taken to be waiting for ever.
constexpr int idle_instructions = 80'000'000;
constexpr std::size_t nowhere = ~std::size_t{0};

/// Lanes of one warp that are at the same instruction.
struct Group {
  enum class State : std::uint8_t { ready, resting, at_warp_sync, at_barrier };
  std::size_t position;
  Mask lanes;
  State state = State::ready;
};
using State = Group::State;

void run_with_modifiers(const Instruction& instruction, Warp& warp, Mask lanes) {
  constexpr unsigned flush_to_zero = 0x8040;
  const unsigned control = _mm_getcsr();
  std::fesetround(instruction.rounding);
  if (instruction.flush) _mm_setcsr(_mm_getcsr() | flush_to_zero);
  instruction.run(instruction, warp, lanes);
  std::fesetround(FE_TONEAREST);
  _mm_setcsr(control);
  if (!instruction.saturate) return;
  Register& result = warp.registers[instruction.operands[0]];
  for_each_lane(lanes, [&](int lane) {
    const auto x = from_register<float>(result[lane]);
    result[lane] = to_register(x > 0 ? std::min(x, 1.0F) : 0.0F);
  });
}

/// The ready lanes with the lowest position run first, which brings diverged lanes together again.
class WarpRunner : public Warp {
 public:
  void start(const std::vector<Instruction>& code, Mask lanes) {
    code_ = code.data();
    alive = lanes;
    last_write = {};
    groups.assign(1, {0, lanes});
  }

  /// Returns whether it stopped only because its time was up.
  bool run(int budget) {
    while (budget > 0) {
      wake_lanes_at_warp_syncs();
      Group* first = lowest(State::ready);
      if (first == nullptr) first = lowest(State::resting);
      if (first == nullptr) return false;
      Group group = *first;
      std::erase_if(groups, [&](const Group& other) {
        const bool joins = other.position == group.position && other.state != State::at_barrier;
        if (joins) group.lanes |= other.lanes;
        return joins;
      });
      group.state = State::ready;
      advance(group, budget);
      if (group.lanes == 0) continue;
      if (budget <= 0 && group.state == State::ready) group.state = State::resting;
      groups.push_back(group);
    }
    // Whoever rested before gets the next turn.
    for (Group& group : groups) {
      if (group.state == State::resting && &group != &groups.back()) group.state = State::ready;
    }
    return true;
  }

  std::vector<Group> groups;

 private:
  Group* lowest(State state) {
    Group* found = nullptr;
    for (Group& group : groups) {
      if (group.state == state && (found == nullptr || group.position < found->position))
        found = &group;
    }
    return found;
  }

  /// Those of `lanes` whose fellow members are all `present`.
  Mask complete_lanes(const Instruction& instruction, Mask lanes, Mask present) const {
    const Register& members = (*this)[instruction.operands[instruction.count - 1]];
    Mask complete = 0, included = 0;
    for (unsigned lane = 0; lane < warp_size; ++lane) {
      complete |= ((members[lane] & alive & ~present) == 0 ? 1U : 0U) << lane;
      included |= static_cast<Mask>(members[lane]) & 1U << lane;
    }
    if ((lanes & ~included) != 0) fault("a lane ran a warp instruction whose mask leaves it out");
    return lanes & complete;
  }

  /// Exits can complete a mask. And lanes may meet at different __syncwarp instructions.
  void wake_lanes_at_warp_syncs() {
    const auto only_waits = [&](const Group& group) {
      return group.state == State::at_warp_sync && code_[group.position].count == 1;
    };
    Mask waiting = 0;
    for (const Group& group : groups) waiting |= only_waits(group) ? group.lanes : 0;
    for (Group& group : groups) {
      if (group.state != State::at_warp_sync) continue;
      const Instruction& instruction = code_[group.position];
      if (only_waits(group) && complete_lanes(instruction, group.lanes, waiting) == group.lanes) {
        instruction.run(instruction, *this, group.lanes);
        group = {group.position + 1, group.lanes};
      } else if (complete_lanes(instruction, group.lanes, group.lanes) != 0) {
        group.state = State::ready;
      }
    }
  }

  /// Runs a group until it splits, waits, ends, or reaches or passes another.
  void advance(Group& group, int& budget) {
    std::size_t stop = nowhere;

    for (const Group& other : groups) {
      if (other.state == State::ready) stop = std::min(stop, other.position);
    }
    KernelCounters& counted = block->counters;
    LaunchTimer* const timer = block->timer;
    do {
      const Instruction& instruction = code_[group.position];
      instruction.was_reached = true;
      Mask lanes = group.lanes;
      if (instruction.guard != sink)
        lanes &= true_lanes(registers[instruction.guard], instruction.guard_negated);

      Group other{group.position + 1, 0};
      if (instruction.flow == Flow::warp_sync) {
        const Mask parted = lanes & ~complete_lanes(instruction, lanes, lanes);
        lanes &= ~parted;
        other = {group.position, parted, State::at_warp_sync};
      }
      const int active = std::popcount(lanes);
      ++counted.warp_instructions;
      counted.instructions += active;
      if (instruction.unit != Unit::other)
        (instruction.unit == Unit::integer ? counted.integer
         : instruction.unit == Unit::fp32  ? counted.fp32
                                           : counted.fp64) += active;
      if (instruction.flow == Flow::branch) {
        if (lanes == group.lanes) {
          if (timer != nullptr) timer->issue(group.position, index);
          group.position = instruction.offset;
          continue;
        }
        other = {static_cast<std::size_t>(instruction.offset), lanes};
      } else if (instruction.flow == Flow::barrier) {
        other = {group.position, lanes, State::at_barrier};
      } else if (instruction.flow == Flow::exit) {
        alive &= ~lanes;
        group.lanes &= ~lanes;
      } else if (instruction.rounding != FE_TONEAREST || instruction.flush ||
                 instruction.saturate) {
        run_with_modifiers(instruction, *this, lanes);
      } else if (lanes != 0) {
        instruction.run(instruction, *this, lanes);
      }
      if (timer != nullptr) timer->issue(group.position, index);
      ++group.position;
      if (other.lanes != 0) {
        group.lanes &= ~other.lanes;
        return park(other);
      }
    } while (group.lanes != 0 && --budget > 0 && group.position < stop);
  }

  void park(const Group& group) {
    for (Group& other : groups) {
      if (other.position != group.position || other.state != group.state) continue;
      other.lanes |= group.lanes;
      return;
    }
    groups.push_back(group);
  }

  const Instruction* code_ = nullptr;
};

/// Every warp is waiting or done. Lets them past their barrier, and returns false if all are done.
bool release_barrier(const Kernel& kernel, std::vector<WarpRunner>& warps) {
  const Instruction* barrier = nullptr;
  int threads = 0, yes = 0;
  for (const WarpRunner& warp : warps) {
    for (const Group& group : warp.groups) {
      if (group.state != State::at_barrier)
        fault("a warp barrier can never complete: lanes in its mask are waiting elsewhere");
      if (barrier != nullptr && barrier != &kernel.code[group.position])
        fault("a barrier can never complete: threads are waiting at different ones");
      barrier = &kernel.code[group.position];
      threads += std::popcount(group.lanes);
      if (barrier->reduction != Reduction::none)
        yes += std::popcount(group.lanes &
                             true_lanes(warp[barrier->operands[2]], barrier->predicate_negated));
    }
  }
  if (barrier == nullptr) return false;
  const Block& block = *warps.front().block;
  if (block.races != nullptr) block.races->barrier();
  if (block.timer != nullptr) block.timer->barrier();
  const int result =
      barrier->reduction == Reduction::count
          ? yes
          : static_cast<int>(barrier->reduction == Reduction::all ? yes == threads : yes > 0);
  for (WarpRunner& warp : warps) {
    // A thread that returns early no longer counts, as on a GPU. One that went round the barrier
    // does.
    for_each_lane(~warp.alive, [&](int lane) {
      if (warp.last_write[lane] > barrier)
        fault("a barrier can never complete: some threads went past it and exited");
    });
    warp.last_write = {};
    for (Group& group : warp.groups) {
      if (barrier->reduction != Reduction::none)
        for_each_lane(group.lanes,
                      [&](int lane) { warp.registers[barrier->operands[0]][lane] = result; });
      group = {group.position + 1, group.lanes};
    }
  }
  return true;
}

void run_block(const Kernel& kernel, Block& block, std::vector<WarpRunner>& warps) {
  const int slice = block.timer != nullptr ? modelled_slice : plain_slice;
  if (block.races != nullptr) block.races->start_block();
  if (block.timer != nullptr) block.timer->start_block();
  for (int idle = 0;;) {
    const std::int64_t writes = block.writes;
    bool busy = false;
    for (std::size_t i = 0; i < warps.size(); ++i)
      busy |= warps[settings().reverse_warps ? warps.size() - 1 - i : i].run(slice);
    if (!busy && !release_barrier(kernel, warps)) break;
    idle = !busy || block.writes != writes ? 0 : idle + slice;
    if (idle > idle_instructions)
      fault("threads are spinning on something that can never complete");
  }
  if (block.timer != nullptr) block.timer->end_block();
}

void check_limits(const Kernel& kernel, Shape grid, Shape threads, std::size_t dynamic_shared) {
  const std::uint64_t count = std::uint64_t{threads[0]} * threads[1] * threads[2];
  if (count == 0 || count > kernel.max_threads || threads[0] > 1024 || threads[1] > 1024 ||
      threads[2] > 64) {
    fault(fmt::format("a block of {} x {} x {} threads is outside the limits", threads[0],
                      threads[1], threads[2]));
  }
  if (std::ranges::min(grid) == 0 || grid[0] > 0x7FFFFFFF || grid[1] > 65535 || grid[2] > 65535) {
    fault(fmt::format("a grid of {} x {} x {} blocks is outside the limits", grid[0], grid[1],
                      grid[2]));
  }
  if (dynamic_shared > kernel.dynamic_shared_limit ||
      kernel.static_shared_bytes + dynamic_shared > max_shared_bytes) {
    fault(fmt::format("{} bytes of shared memory are outside the limits",
                      kernel.static_shared_bytes + dynamic_shared));
  }
}

std::uint64_t blocks_to_run(const Kernel& kernel, std::uint64_t blocks) {
  const Settings& given = settings();
  const bool is_sampled = given.sample_blocks > 0 &&
                          (given.sample_kernel.empty() || given.sample_kernel == kernel.name);
  return is_sampled ? std::min<std::uint64_t>(blocks, given.sample_blocks) : blocks;
}

/// In CUB's device-wide scans a block waits for earlier blocks, which a GPU starts first.
bool needs_rising_blocks(const Kernel& kernel) {
  return kernel.symbol.starts_with("_ZN3cub") && kernel.name.starts_with("Device");
}

/// Before CUDA 13, CUB's scan loads an earlier block's sum before it knows whether there is one.
bool loads_ahead(const Kernel& kernel) {
  return needs_rising_blocks(kernel) && kernel.name == "DeviceScanKernel";
}

/// The `index`-th position in a shape.
Shape position_in(Shape shape, std::uint64_t index) {
  return {static_cast<std::uint32_t>(index % shape[0]),
          static_cast<std::uint32_t>(index / shape[0] % shape[1]),
          static_cast<std::uint32_t>(index / shape[0] / shape[1])};
}

}  // namespace

std::string& running_kernel() {
  static auto* const name = new std::string;
  return *name;
}

void launch(const Kernel& kernel, const Launch& call) {
  const Shape grid = call.grid, threads = call.threads;
  const std::size_t dynamic_shared = call.dynamic_shared;
  running_kernel() = kernel.name;
  check_limits(kernel, grid, threads, dynamic_shared);
  const std::uint32_t count = threads[0] * threads[1] * threads[2];
  const std::uint64_t blocks = std::uint64_t{grid[0]} * grid[1] * grid[2];
  const auto all_warps = static_cast<std::int64_t>(blocks * ((count + warp_size - 1) / warp_size));
  if (const auto seconds =
          settings().stand_in ? settings().stand_in(kernel.name, all_warps) : std::nullopt) {
    counters().kernels[kernel.name] += {.launches = 1, .modelled_seconds = *seconds};
    return running_kernel().clear();
  }
  const auto started = std::chrono::steady_clock::now();
  Block block{.parameters = call.parameters,
              .device = call.device,
              .checks_unwritten = settings().check_unwritten,
              .may_load_unwritten = loads_ahead(kernel)};
  auto regions = kernel.shared_variables;
  regions.emplace(regions.begin(), shared_gap, dynamic_shared);
  block.shared.resize(regions.back().first + regions.back().second);
  block.shared_owners.resize(block.shared.size());
  for (std::size_t i = 0; i < regions.size(); ++i)
    std::fill_n(block.shared_owners.data() + regions[i].first, regions[i].second, i + 1);
  block.local_bytes = (kernel.local_bytes + 15) / 16 * 16;

  std::vector<WarpRunner> warps((count + warp_size - 1) / warp_size);
  static auto& registers = *new std::vector<Register>;
  registers.resize(std::max(registers.size(), warps.size() * kernel.registers));
  std::vector<std::byte> local(warps.size() * warp_size * block.local_bytes);
  for (std::uint32_t w = 0; w < warps.size(); ++w) {
    static_cast<Warp&>(warps[w]) = {
        &block, &registers[w * kernel.registers], kernel.constants.data(),
        local.data() + block.local_bytes * w * warp_size, static_cast<int>(w)};
    for (std::uint32_t lane = 0; lane < warp_size; ++lane) {
      const Shape thread = position_in(threads, w * warp_size + lane);
      const Mask self = 1U << lane, below = self - 1;
      const std::array<std::uint64_t, special_registers.size()> values{
          0, thread[0], thread[1], thread[2],    threads[0],      threads[1], threads[2],
          0, 0,         0,         grid[0],      grid[1],         grid[2],    lane,
          w, self,      below,     below | self, ~(below | self), ~below,     dynamic_shared,
          0};
      for (std::size_t i = 0; i < values.size(); ++i) warps[w].registers[i][lane] = values[i];
    }
  }

  std::optional<RaceCheck> races;
  std::optional<LaunchTimer> timer;
  if (settings().check_races) block.races = &races.emplace(kernel, warps.size());
  if (const Card* card = modelled_card())
    block.timer = &timer.emplace(*card, kernel, blocks, count, dynamic_shared);
  const std::uint64_t chosen = blocks_to_run(kernel, blocks);
  const bool is_reversed = settings().reverse_blocks && !needs_rising_blocks(kernel);
  for (std::uint64_t turn = 0; turn < chosen; ++turn) {
    const std::uint64_t k = is_reversed ? chosen - 1 - turn : turn;
    const std::uint64_t index =
        settings().sample_kernel.empty() ? k : (2 * k + 1) * blocks / (2 * chosen);
    for (const auto& [offset, size] : regions)
      std::fill_n(block.shared.data() + offset, size, poison);
    std::ranges::fill(local, poison);
    for (std::uint32_t w = 0; w < warps.size(); ++w) {
      for (int axis = 0; axis < 3; ++axis)
        warps[w].registers[block_index + axis].fill(position_in(grid, index)[axis]);
      warps[w].start(kernel.code, all_lanes >> (warp_size - std::min<std::uint32_t>(
                                                                warp_size, count - w * warp_size)));
    }
    run_block(kernel, block, warps);
  }
  block.counters.launches = 1;
  if (timer) {
    const auto [limit, seconds] = timer->seconds();
    block.counters.modelled_seconds = block.counters.longest_launch_seconds = seconds;
    block.counters.limits[limit] = seconds;
  }
  counters().kernels[kernel.name] += block.counters;
  counters().kernel_seconds +=
      std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  running_kernel().clear();
}

}  // namespace gpu_sim
