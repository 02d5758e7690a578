#include "cuda/runtime/memory.hpp"

#include <exception>
#include <stdexcept>

#include "cuda/runtime/pool.hpp"

namespace mdlgbc::cuda {

DeviceMemory::DeviceMemory(const Device& device, Index bytes)
    : device_(&device),
      ordinal_(device.ordinal()),
      pool_(device.pool() != nullptr && device.pool()->keeps_memory() ? device.pool() : nullptr),
      size_(bytes) {
  if (bytes > 0) allocate(bytes);
}

DeviceMemory::~DeviceMemory() {
  for (void* allocation : allocations_) {
    // A job that was cut short may have left kernels running.
    if (pool_ != nullptr && std::uncaught_exceptions() == 0) {
      pool_->give_back(allocation);
    } else {
      free_on(ordinal_, allocation);
    }
  }
}

void* DeviceMemory::allocate(Index bytes) {
  allocations_.reserve(allocations_.size() + 1);
  return allocations_.emplace_back(pool_ != nullptr ? pool_->take(*device_, bytes)
                                                    : device_->allocate(bytes));
}

void* DeviceMemory::place(Index offset, Index bytes) {
  if (size_ == 0) return allocate(bytes);
  if (used_bytes() > size_) throw std::logic_error("a layout took more memory than it had counted");
  return static_cast<std::byte*>(allocations_.front()) + offset;
}

}  // namespace mdlgbc::cuda
