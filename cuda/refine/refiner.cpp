#include "cuda/refine/refiner.hpp"

#include "core/base/threads.hpp"
#include "cuda/grow/grow.hpp"
#include "cuda/refine/spread.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {

DeviceRefiner::DeviceRefiner(int ordinal, int threads, const FloatMatrix& knot_positions,
                             const Limits& limits)
    : ordinal_(ordinal), threads_(threads), limits_(limits), pool_(ordinal, true) {
  const Device device(ordinal, &pool_);
  const std::vector<float>& values = knot_positions.values;
  float* const room = positions_memory_
                          .emplace(device, round_up(std::ssize(values) * Index{sizeof(float)},
                                                    BumpAllocator::alignment))
                          .take<float>(std::ssize(values));
  positions_ = {device.upload(room, values), knot_positions.rows, knot_positions.cols};
  device.synchronize();
  spare_bytes_ = device.free_bytes();
}

std::vector<refine::GrownModel> DeviceRefiner::grow(std::span<const refine::CurvedRows> versions,
                                                    const TrainingClasses& classes,
                                                    Monitor& monitor) const {
  // Members grow their balls side by side, unless that might take half of the memory.
  const Index at_once = smaller(versions_at_once(classes, limits_), std::ssize(versions)),
              bytes = bytes_for<Workspace>(Capacity(classes, limits_, at_once));
  std::unique_lock turn(large_growth_, std::defer_lock);
  if (2 * most_members_at_once * bytes > spare_bytes_) turn.lock();
  const Device device(ordinal_, &pool_);
  std::vector<refine::GrownModel> all(versions.size());
  for (Index first = 0; first < std::ssize(versions);) {
    const Index end = smaller<Index>(first + at_once, std::ssize(versions));
    std::vector<WritePoints> together;
    for (Index i = first; i < end; ++i) {
      together.emplace_back([&, i](Coordinate* points, std::span<double>) {
        all[i].model =
            Curving(device, knot_positions(), versions[i]).round_to_grid(classes, points);
      });
    }
    on_threads(threads_, [&] {
      for (GrownTrees& own : cuda::grow(device, classes, together, limits_, monitor, true)) {
        all[first].model = own.take_model(std::move(all[first].model));
        all[first++].grown = std::move(own.rows);
      }
    });
  }
  return all;
}

refine::AxisSpread DeviceRefiner::spread(const refine::AxisQuery& query) const {
  return find_spread(Device(ordinal_, &pool_), knot_positions(), query);
}

std::unique_ptr<refine::Network> DeviceRefiner::make_network(
    const refine::Shape& shape, const HostArrays<refine::InitialParameters>& initial) const {
  return std::make_unique<DeviceNetwork>(ordinal_, pool_, positions_, shape, initial);
}

std::vector<FloatMatrix> DeviceRefiner::run(refine::Task task,
                                            std::span<const refine::Request> batch,
                                            Monitor& monitor) const {
  return run_requests(Device(ordinal_, &pool_), task, batch, monitor);
}

}  // namespace mdlgbc::cuda
