#include "cuda/runtime/slices.hpp"

#include <algorithm>

namespace mdlgbc::cuda {
namespace {

/// The next items may take longer than the last, so a slice grows by at most this factor.
constexpr double most_growth = 8;

/// Marks a point in a stream's work.
class Event {
 public:
  explicit Event(const Device& device) {
    cudaEvent_t made = nullptr;
    check(cudaEventCreate(&made), "timing a launch");
    event_.reset(made);
    check(cudaEventRecord(made, device.stream()), "timing a launch");
  }

  /// The stream must have reached both.
  double seconds_since(const Event& start) const {
    float milliseconds = 0;
    check(cudaEventElapsedTime(&milliseconds, start.event_.get(), event_.get()), "timing a launch");
    return milliseconds / 1e3;
  }

 private:
  struct Destroy {
    void operator()(cudaEvent_t event) const { forget(cudaEventDestroy(event)); }
  };
  std::unique_ptr<CUevent_st, Destroy> event_;
};

}  // namespace

Index filling_items(const Device& device, LaunchLimit limit, Index threads_per_item) {
  const Index threads = device.multiprocessors() * limit.filling_warps * warp_size;
  return larger(Index{1}, ceil_div(threads, threads_per_item));
}

Index first_slice(const Device& device, LaunchLimit limit, ItemCost cost) {
  return smaller(cost.most,
                 larger(filling_items(device, limit, cost.threads), limit.steps / cost.steps));
}

void in_slices(const Device& device, Monitor& monitor, LaunchLimit limit, Index items,
               ItemCost cost, const RunSlice& run) {
  const Index least = first_slice(device, limit, cost),
              filling = filling_items(device, limit, cost.threads);
  for (Index first = 0, count = least; first < items;) {
    // A rest that would not fill the card goes with this slice.
    const Index left = items - first;
    if (left < count + filling && left <= cost.most) return run(first, left);
    const Event start(device);
    run(first, count);
    const Event end(device);
    device.synchronize();
    monitor.advance();
    first += count;
    const double growth =
        limit.seconds() / larger(end.seconds_since(start), limit.seconds() / most_growth);
    count = std::clamp(static_cast<Index>(growth * static_cast<double>(count)), least, cost.most);
  }
}

}  // namespace mdlgbc::cuda
