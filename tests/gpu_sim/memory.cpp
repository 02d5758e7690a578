#include "tests/gpu_sim/memory.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <csignal>
#include <map>
#include <new>

#include "tests/gpu_sim/gpu_sim.hpp"

namespace gpu_sim {
namespace {

constexpr std::size_t range_size = std::size_t{1} << 40, guard_size = 1 << 16;
constexpr std::align_val_t alignment{256};

struct Heap {
  Heap();

  Address range, next;
  std::map<Address, Allocation> allocations;
  std::int64_t used = 0;
  std::map<int, std::int64_t> used_by_device;
  struct sigaction earlier_handler {};
};

Heap& heap() {
  static Heap* const instance = new Heap;
  return *instance;
}

void on_segmentation_fault(int number, siginfo_t* info, void* /*context*/) {
  if (is_device_address(reinterpret_cast<Address>(info->si_addr)))
    fault("host code dereferenced a device pointer");
  sigaction(number, &heap().earlier_handler, nullptr);  // The access runs again, and faults there.
}

Heap::Heap() {
  void* reserved =
      mmap(nullptr, range_size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (reserved == MAP_FAILED) fault("cannot reserve addresses for device memory");
  range = reinterpret_cast<Address>(reserved);
  next = range + guard_size;
  struct sigaction action {};
  action.sa_sigaction = on_segmentation_fault;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &action, &earlier_handler);
}

}  // namespace

void Allocation::refuse_unwritten(Address address, std::size_t count,
                                  const std::string& access) const {
  const auto* flag = static_cast<const std::byte*>(first_unwritten(address, count));
  fault(fmt::format("{} reads the unwritten byte at offset {} of an allocation of {}", access,
                    flag - written, size));
}

std::int64_t allocated_bytes() { return heap().used; }

bool is_device_address(Address address) { return address - heap().range < range_size; }

bool is_host_visible(Address address) {
  const auto above = heap().allocations.upper_bound(address);
  return above != heap().allocations.begin() && std::prev(above)->second.holds(address, 1);
}

int device_of(Address address) {
  const auto found = heap().allocations.find(address);
  return found == heap().allocations.end() ? 0 : found->second.device;
}

std::int64_t free_bytes(int device) {
  return std::max<std::int64_t>(
      0, settings().memory_bytes - settings().taken_bytes - heap().used_by_device[device]);
}

Address allocate(std::size_t size, Kind kind, int device) {
  Heap& all = heap();
  if (kind == Kind::device) {
    ++counters().allocations;
    if (--settings().fail_allocation == 0 || size > range_size ||
        static_cast<std::int64_t>(size) > free_bytes(device))
      return 0;
    all.used += static_cast<std::int64_t>(size);
    all.used_by_device[device] += static_cast<std::int64_t>(size);
    counters().peak_bytes = std::max(counters().peak_bytes, all.used);
  }
  auto* bytes = static_cast<std::byte*>(operator new(size, alignment));
  if (!settings().stand_in || kind == Kind::variable)
    std::fill_n(bytes, size, kind == Kind::variable ? std::byte{0} : poison);
  auto begin = reinterpret_cast<Address>(bytes);
  if (kind != Kind::host_visible) {
    begin = all.next;
    all.next += (size / guard_size + 2) * guard_size;
    if (!is_device_address(all.next)) fault("the addresses for device memory are used up");
  }
  // Where kernels are left out or sampled, most of what they would write stays unwritten.
  const bool is_tracked = kind == Kind::device && settings().check_unwritten &&
                          !settings().stand_in && settings().sample_blocks == 0;
  all.allocations[begin] = {begin, size,   bytes,
                            kind,  device, is_tracked ? new std::byte[size]() : nullptr};
  return begin;
}

void release(Address address) {
  const auto found = heap().allocations.find(address);
  if (found == heap().allocations.end())
    fault(fmt::format("free of {:#x}, which is not an allocation", address));
  Allocation& allocation = found->second;
  if (allocation.bytes == nullptr) fault("double free");
  operator delete(allocation.bytes, alignment);
  delete[] allocation.written;
  allocation.bytes = allocation.written = nullptr;
  if (allocation.kind == Kind::device) {
    heap().used -= static_cast<std::int64_t>(allocation.size);
    heap().used_by_device[allocation.device] -= static_cast<std::int64_t>(allocation.size);
  }
  if (allocation.kind == Kind::host_visible) heap().allocations.erase(found);
}

const Allocation& locate(Address address, std::size_t count) {
  const auto above = heap().allocations.upper_bound(address);
  const Allocation* below =
      above == heap().allocations.begin() ? nullptr : &std::prev(above)->second;
  if (below != nullptr && below->holds(address, count)) {
    if (below->bytes == nullptr)
      fault(fmt::format("use after free, of an allocation of {} bytes", below->size));
    return *below;
  }
  if (below != nullptr && address - below->begin < below->size + guard_size / 2) {
    fault(fmt::format("out-of-bounds access of {} bytes at offset {} of an allocation of {}", count,
                      address - below->begin, below->size));
  }
  fault(fmt::format("out-of-bounds access of {} bytes at {:#x}, which is not device memory", count,
                    address));
}

}  // namespace gpu_sim
