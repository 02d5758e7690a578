#include "tests/gpu_sim/races.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

namespace gpu_sim {
namespace {

std::uint64_t ticks = 0;

/// PTX counts volatile accesses as relaxed atomics, and CUB's sort relies on that in global memory.
/// In shared memory a volatile write is far more often a missing barrier.
bool is_atomic(const Instruction& instruction, AccessKind kind, Address address) {
  return instruction.strength == Strength::atomic ||
         (instruction.strength == Strength::is_volatile &&
          (kind == AccessKind::read || !is_shared(address)));
}

}  // namespace

RaceCheck::RaceCheck(const Kernel& kernel, int warps)
    : kernel_(kernel), launch_start_(++ticks), warps_(warps) {}

void RaceCheck::start_block() {
  block_starts_.push_back(block_start_ = last_barrier_ = ++ticks);
  for (WarpState& warp : warps_) warp.acquired = false;
  released_.resize(released_.size() + warps_.size());
}

void RaceCheck::barrier() {
  last_barrier_ = ++ticks;
  if (std::ranges::none_of(warps_, &WarpState::acquired)) return;
  for (WarpState& warp : warps_) warp.acquired = true;
}

void RaceCheck::warp_sync(int warp, Mask lanes) {
  ++ticks;
  if (lanes == all_lanes) {
    warps_[warp].all_synced = ticks;
    return;
  }
  for_each_lane(lanes, [&](int a) {
    for_each_lane(lanes, [&](int b) { warps_[warp].synced[a][b] = ticks; });
  });
}

void RaceCheck::fence(int warp) {
  const std::span<Time> own = std::span(released_).last(warps_.size());
  for (Time& time : own) time = std::max(time, last_barrier_);
  own[warp] = ++ticks;
}

RaceCheck::Page& RaceCheck::page(Address number) {
  // A record of an earlier launch is settled wherever it lies, so pages are used again as they are.
  static auto& pool = *new std::deque<Page>;
  const auto [entry, is_new] = pages_.try_emplace(number);
  if (pool.size() < pages_.size()) pool.emplace_back();
  if (is_new) entry->second = &pool[pages_.size() - 1];
  return *entry->second;
}

std::size_t RaceCheck::block_of(const Record& record) const {
  if (record.time >= block_start_) return block_starts_.size() - 1;
  return std::ranges::upper_bound(block_starts_, record.time) - block_starts_.begin() - 1;
}

/// Whether it is in order with whatever any thread of this block does now.
inline bool RaceCheck::is_settled(const Record& record, bool shared) const {
  return record.time < last_barrier_ &&
         (shared || record.time < launch_start_ || record.time >= block_start_);
}

/// For a record that is not settled.
inline bool RaceCheck::precedes(const Record& earlier, int thread) const {
  const WarpState& warp = warps_[thread / warp_size];
  if (earlier.time >= block_start_ && earlier.thread / warp_size == thread / warp_size &&
      (earlier.thread == thread || earlier.time < warp.all_synced ||
       earlier.time < warp.synced[thread % warp_size][earlier.thread % warp_size]))
    return true;
  return warp.acquired &&
         earlier.time < released_[block_of(earlier) * warps_.size() + earlier.thread / warp_size];
}

void RaceCheck::check(const Record& earlier, Record now, Address address) const {
  if ((earlier.bytes & now.bytes) == 0 || (earlier.atomic && now.atomic) ||
      precedes(earlier, now.thread))
    return;
  const auto describe = [&](const Record& record) {
    const Instruction& instruction = kernel_.code[record.instruction];
    return fmt::format("{} by thread {} of block {} ('{}')",
                       instruction.text.starts_with("ld") ? "read" : "write", record.thread,
                       block_of(record), statement(instruction));
  };
  const char* reach = earlier.time < block_start_                            ? "blocks"
                      : earlier.thread / warp_size != now.thread / warp_size ? "warps"
                                                                             : "lanes";
  fault(fmt::format("a race between {} in {} memory at {:#x}: a {}, and a {}", reach,
                    is_shared(address) ? "shared" : "global", address & ~shared_window,
                    describe(earlier), describe(now)));
}

[[gnu::always_inline]] inline void RaceCheck::visit(Address address, Record now, AccessKind kind) {
  const Address number = address / 4 / page_words;
  auto& recent = recent_pages_[number % recent_pages_.size()];
  if (recent.first != number) recent = {number, &page(number)};
  Word& known = (*recent.second)[address / 4 % page_words];
  const bool shared = is_shared(address);
  if (!is_settled(known.write, shared)) check(known.write, now, address);
  if (const Record& other = known.atomic_write; !is_settled(other, shared)) {
    check(other, now, address);
    if (now.atomic && kind != AccessKind::write &&
        (other.time < block_start_ || other.thread != now.thread))
      warps_[now.thread / warp_size].acquired = true;
  }
  if (kind == AccessKind::read) {
    const bool replaces =
        is_settled(known.first_read, shared) ||
        (known.first_read.time >= block_start_ && precedes(known.first_read, now.thread));
    (replaces ? known.first_read : known.last_read) = now;
    return;
  }
  if (!is_settled(known.first_read, shared)) check(known.first_read, now, address);
  if (!is_settled(known.last_read, shared)) check(known.last_read, now, address);
  (now.atomic ? known.atomic_write : known.write) = now;
}

void RaceCheck::access(const Instruction& instruction, int warp, const Accesses& accesses) {
  if (instruction.releases) fence(warp);
  const auto position = static_cast<std::uint32_t>(&instruction - kernel_.code.data());
  const std::size_t size = accesses.size;
  const AccessKind kind = accesses.kind;
  Mask lanes = accesses.lanes;
  if (kind == AccessKind::read) {
    // Of neighbouring lanes that read one place, only the first and the last would be remembered.
    Mask as_before = 0;
    for (unsigned lane = 1; lane < warp_size; ++lane)
      as_before |= (accesses.addresses[lane] == accesses.addresses[lane - 1] ? 1U : 0U) << lane;
    as_before &= lanes & lanes << 1;
    lanes &= ~(as_before & as_before >> 1);
  }
  for (; lanes != 0; lanes &= lanes - 1) {
    const int lane = std::countr_zero(lanes);
    const Address address = accesses.addresses[lane];
    if (!is_shared(address) && !is_global(address)) continue;
    const Record now{ticks, position, static_cast<std::uint16_t>(warp * warp_size + lane),
                     static_cast<std::uint8_t>(size >= 4 ? 15 : ((1U << size) - 1) << address % 4),
                     is_atomic(instruction, kind, address)};
    for (std::size_t done = 0; done < size; done += 4) visit(address + done, now, kind);
  }
}

}  // namespace gpu_sim
