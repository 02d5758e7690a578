#include "cuda/runtime/memory.hpp"

#include <exception>
#include <stdexcept>

#include "cuda/runtime/memory_pool.hpp"

namespace mdlgbc::cuda {

Arena::Arena(const Device& device, Index bytes)
    : device_(&device), ordinal_(device.ordinal()), pool_(device.pool()), size_(bytes) {
  if (bytes > 0) allocate(bytes);
}

Arena::~Arena() {
  for (void* allocation : allocations_) {
    // A job that was cut short may have left kernels running.
    if (pool_ != nullptr && std::uncaught_exceptions() == 0) {
      pool_->give_back(allocation);
    } else {
      free_on(ordinal_, allocation);
    }
  }
}

void* Arena::allocate(Index bytes) {
  allocations_.reserve(allocations_.size() + 1);
  return allocations_.emplace_back(pool_ != nullptr ? pool_->take(*device_, bytes)
                                                    : device_->allocate(bytes));
}

void* Arena::take_bytes(Index bytes) {
  constexpr Index alignment = 128;  // A line of the caches.
  const Index offset = std::exchange(used_, used_ + round_up(bytes, alignment));
  if (device_ == nullptr) return nullptr;
  if (size_ == 0) return allocate(bytes);
  if (used_ > size_) throw std::logic_error("an arena was laid out in two different ways");
  return static_cast<std::byte*>(allocations_.front()) + offset;
}

}  // namespace mdlgbc::cuda
