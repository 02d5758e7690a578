#include "tests/gpu_sim/timing/timer.hpp"

#include <map>
#include <utility>

#include "tests/gpu_sim/timing/registers.hpp"

namespace gpu_sim {
namespace {

/// ptxas moves loads up through straight code, as far as it has registers to hold their values.
constexpr int loads_in_flight = 16;

double cycles_on(int lanes, std::int64_t instructions) {
  return static_cast<double>(instructions) * warp_size / lanes;
}

double code_bytes(std::int64_t instructions) {
  return static_cast<double>(instructions) * code_growth * instruction_bytes;
}

double fetch_cycles(std::int64_t instructions) {
  return code_bytes(instructions) / (line_bytes * instruction_lines_ahead) * latency::l2;
}

struct Compiled {
  std::vector<Step> steps;
  int registers;
};

const Compiled& compiled(const Card& card, const Kernel& kernel) {
  static auto& known = *new std::map<std::pair<const Kernel*, int>, Compiled>;
  const auto [entry, is_new] = known.try_emplace({&kernel, card.architecture});
  if (is_new)
    entry->second = {steps_of(card, kernel), registers_per_thread(kernel, card.architecture)};
  return entry->second;
}

std::int64_t shared_bytes(const Kernel& kernel, std::size_t dynamic_shared) {
  return static_cast<std::int64_t>(kernel.static_shared_bytes + dynamic_shared);
}

std::int64_t l1_share(const Card& card, std::uint64_t blocks, int resident, std::int64_t shared) {
  const auto neighbors = static_cast<std::int64_t>(
      std::min<std::uint64_t>(resident, (blocks - 1) / card.multiprocessors + 1));
  return card.design.l1_and_shared_capacity / neighbors - shared;
}

}  // namespace

int resident_blocks(const Card& card, const Kernel& kernel, int threads,
                    std::size_t dynamic_shared) {
  const int blocks = resident_blocks(card, threads, compiled(card, kernel).registers,
                                     shared_bytes(kernel, dynamic_shared));
  if (blocks == 0) fault("a block needs more registers than a multiprocessor has");
  return blocks;
}

LaunchTimer::LaunchTimer(const Card& card, const Kernel& kernel, std::uint64_t blocks, int threads,
                         std::size_t dynamic_shared)
    : card_(card),
      steps_(compiled(card, kernel).steps),
      blocks_(blocks),
      resident_(resident_blocks(card, kernel, threads, dynamic_shared)),
      traffic_(card, l1_share(card, blocks, resident_, shared_bytes(kernel, dynamic_shared))),
      warps_((threads + warp_size - 1) / warp_size,
             {.registers = std::vector<Timing>(kernel.registers)}),
      last_run_by_(steps_.size()) {}

// The clocks run on from block to block, so that no register's time needs clearing.
void LaunchTimer::start_block() {
  level_warps(2 * latency::memory);
  block_start_ = level_;
  code_of_block_ = 0;
  traffic_.start_block();
}

void LaunchTimer::access(const Instruction& instruction, const Accesses& accesses) {
  const Demand demand = traffic_.access(instruction, accesses);
  work_.l1_cycles += demand.l1_cycles;
  work_.l2_sectors += demand.l2_sectors;
  memory_sectors_ += demand.memory_sectors;
  access_latency_ = demand.latency;
}

void LaunchTimer::issue(std::size_t position, int warp) {
  const Step& step = steps_[position];
  const Cost& cost = step.cost;
  WarpClock& clock = warps_[warp];
  Cycles start = clock.now, earliest = clock.window;
  if (step.is_movable_load && !step.loads_global)
    earliest = std::max(earliest, clock.shared_window);
  for (const Operand input : std::span(step.inputs).first(step.input_count)) {
    start = std::max(start, clock.registers[input].ready);
    earliest = std::max(earliest, clock.registers[input].earliest);
  }
  const int latency = cost.latency + std::exchange(access_latency_, 0);
  Timing result{start + latency, earliest + latency};
  if (step.is_movable_load) {
    result.ready = std::max(result.earliest, ++clock.now);
  } else if (cost.issues > 0) {
    // Without a result, as for a branch or a fence, it is the warp that waits.
    clock.now = start + std::max(cost.issues, step.output_count == 0 ? cost.latency : 0);
    if (step.stops_loads) result.earliest = result.ready;
  }
  for (int i = 0; i < step.output_count; ++i) clock.registers[step.outputs[i]] = result;
  if (step.stops_shared_loads) clock.shared_window = clock.now;
  if (step.stops_loads || (step.is_movable_load && ++clock.loads == loads_in_flight)) {
    clock.window = clock.now;
    clock.loads = 0;
  }
  if (std::exchange(last_run_by_[position], blocks_run_ + 1) <= blocks_run_)
    code_of_block_ += cost.issues;
  work_.issues += cost.issues;
  work_.int32 += cost.int32;
  work_.products += cost.products;
  work_.fp64 += cost.fp64;
  work_.special += cost.special;
  work_.l1_cycles += cost.l1_cycles;
}

LaunchTimer::Limit LaunchTimer::busiest_unit(const Work& before) const {
  const auto since = [&](std::int64_t Work::*unit) { return work_.*unit - before.*unit; };
  constexpr int all_lanes = schedulers * warp_size;
  return std::ranges::max(
      {Limit{"issue", code_growth * cycles_on(all_lanes, since(&Work::issues))},
       Limit{"INT32", code_growth * cycles_on(int32_lanes, since(&Work::int32))},
       Limit{"FP32 products", cycles_on(all_lanes, since(&Work::products)) / product_share},
       Limit{"FP64", cycles_on(card_.design.fp64_lanes, since(&Work::fp64))},
       Limit{"special unit", cycles_on(special_lanes, since(&Work::special))},
       Limit{"L1 and shared", since(&Work::l1_cycles)}},
      {}, &Limit::second);
}

void LaunchTimer::level_warps(Cycles delay) {
  const Cycles l2_cycles =
      (work_.l2_sectors - at_level_.l2_sectors) * sector_bytes / l2_port_bytes_per_cycle;
  level_ += std::max(static_cast<Cycles>(busiest_unit(at_level_).second), l2_cycles);
  for (const WarpClock& warp : warps_) level_ = std::max(level_, warp.now);
  level_ += delay;
  for (WarpClock& warp : warps_) warp.now = warp.window = level_;
  at_level_ = work_;
}

void LaunchTimer::barrier() { level_warps(latency::barrier); }

void LaunchTimer::end_block() {
  // Code that does not fit the cache is fetched again by every block.
  const bool code_fits = code_bytes(code_of_block_) <= instruction_cache_bytes;
  level_warps(latency::barrier +
              (code_fits ? 0 : static_cast<Cycles>(fetch_cycles(code_of_block_))));
  if (code_fits) most_code_ = std::max(most_code_, code_of_block_);
  slowest_block_ = std::max(slowest_block_, level_ - block_start_);
  block_sum_ += level_ - block_start_;
  ++blocks_run_;
}

std::pair<const char*, double> LaunchTimer::seconds() const {
  const double cycle = 1 / card_.hertz,
               all = static_cast<double>(blocks_) / static_cast<double>(blocks_run_);
  const auto spread = [&](auto cycles) {
    return static_cast<double>(cycles) * all * cycle / card_.multiprocessors;
  };
  const auto [unit, unit_cycles] = busiest_unit({});
  const auto [limit, longest] = std::ranges::max(
      {Limit{"slowest block", static_cast<double>(slowest_block_) * cycle},
       Limit{"resident blocks", spread(block_sum_) / resident_}, Limit{unit, spread(unit_cycles)},
       Limit{"L2", spread(work_.l2_sectors) * sector_bytes / l2_bytes_per_cycle},
       Limit{"memory", static_cast<double>(memory_sectors_) * all * sector_bytes /
                           card_.memory_bytes_per_second},
       Limit{"atomics", static_cast<double>(traffic_.hottest_address()) * all * cycle}},
      {}, &Limit::second);
  // The constant cache starts empty too, so the parameters come from L2 first.
  return {limit, longest + (latency::l2 + fetch_cycles(most_code_)) * cycle};
}

}  // namespace gpu_sim
