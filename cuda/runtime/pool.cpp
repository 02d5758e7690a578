#include "cuda/runtime/pool.hpp"

#include "mdlgbc/error.hpp"

namespace mdlgbc::cuda {
namespace {

/// For destructors. If the GPU cannot be made current, all that it held went with its context.
template <typename Work>
void clean_up_on(int ordinal, const Work& work) {
  try {
    const CurrentGpu current(ordinal);
    work();
  } catch (const DeviceError&) {  // NOLINT(bugprone-empty-catch)
  }
}

}  // namespace

void free_on(int ordinal, void* allocation) {
  clean_up_on(ordinal, [&] { forget(cudaFree(allocation)); });
}

Pool::~Pool() {
  free_idle();
  if (!streams_.empty()) clean_up_on(ordinal_, [&] { streams_.clear(); });
}

std::unique_ptr<Stream> Pool::take_stream() {
  const std::lock_guard lock(mutex_);
  if (streams_.empty()) return std::make_unique<Stream>();
  std::unique_ptr<Stream> stream = std::move(streams_.back());
  streams_.pop_back();
  return stream;
}

void Pool::give_back(std::unique_ptr<Stream> stream) {
  const std::lock_guard lock(mutex_);
  streams_.push_back(std::move(stream));
}

void* Pool::take(const Device& device, Index bytes) {
  const std::lock_guard lock(mutex_);
  // A small job must not sit on a large one's memory.
  constexpr Index small = 1 << 20;
  if (const auto found = idle_.lower_bound(bytes);
      !is_short_ && found != idle_.end() && found->first <= 4 * larger(bytes, small))
    return idle_.extract(found).mapped();
  // A little more suits the next job too. Once memory has run short, none is taken or kept to
  // spare.
  Index size = bytes + bytes / 4;
  is_short_ = is_short_ || device.free_bytes() < 2 * size;
  if (is_short_) {
    free_idle();
    size = bytes;
  }
  void* const allocation = device.allocate(size);
  sizes_[allocation] = size;
  return allocation;
}

void Pool::give_back(void* allocation) {
  const std::lock_guard lock(mutex_);
  idle_.emplace(sizes_.at(allocation), allocation);
}

void Pool::free_idle() {
  for (const auto& [size, allocation] : idle_) free_on(ordinal_, allocation);
  idle_.clear();
}

}  // namespace mdlgbc::cuda
