#include "cuda/arena.hpp"

#include <stdexcept>

#include "mdlgbc/error.hpp"

namespace mdlgbc::cuda {

Arena::Arena(const Device& device, Index bytes)
    : device_(&device), ordinal_(device.ordinal()), size_(bytes) {
  if (bytes > 0) allocations_.emplace_back() = device.allocate(bytes);
}

Arena::~Arena() {
  if (allocations_.empty()) return;
  try {
    const CurrentGpu current(ordinal_);
    for (void* allocation : allocations_) cudaFree(allocation);
    cudaGetLastError();           // Whatever fails here has been reported by an earlier call.
  } catch (const DeviceError&) {  // NOLINT(bugprone-empty-catch): the memory went with the context.
  }
}

void* Arena::take_bytes(Index bytes) {
  constexpr Index alignment = 128;  // A line of the caches.
  const Index offset = std::exchange(used_, used_ + round_up(bytes, alignment));
  if (device_ == nullptr) return nullptr;
  if (size_ == 0) return allocations_.emplace_back() = device_->allocate(bytes);
  if (used_ > size_) throw std::logic_error("an arena was laid out in two different ways");
  return static_cast<std::byte*>(allocations_.front()) + offset;
}

}  // namespace mdlgbc::cuda
