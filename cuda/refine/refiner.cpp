#include "cuda/refine/refiner.hpp"

#include <algorithm>

#include "core/base/threads.hpp"
#include "cuda/grow/grow.hpp"
#include "cuda/refine/spread.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {
namespace {

using refine::Task;

/// Between two descents a member asks for these tasks in this order. Serving the earliest first
/// lets members that are behind catch up, so that all train in the same launches.
int priority_of(Task task) {
  constexpr std::array order{Task::costs, Task::sensitivities, Task::train};
  return static_cast<int>(std::ranges::find(order, task) - order.begin());
}

}  // namespace

DeviceRefiner::DeviceRefiner(int ordinal, int threads, const FloatMatrix& knot_positions,
                             const Limits& limits)
    : ordinal_(ordinal),
      threads_(threads),
      limits_(limits),
      positions_on_host_(knot_positions),
      pool_(ordinal, true),
      need_{allocated_size(std::ssize(knot_positions.values) * Index{sizeof(float)})},
      free_growths_(most_members_at_once) {}

KnotPositions DeviceRefiner::knot_positions() const {
  const std::lock_guard lock(positions_mutex_);
  if (positions_ == nullptr) {
    const Device device(ordinal_);
    const std::vector<float>& values = positions_on_host_.values;
    const float* const sent =
        device.upload(positions_memory_.emplace(device, 0).take<float>(std::ssize(values)), values);
    device.synchronize();
    positions_ = sent;
  }
  return {positions_, positions_on_host_.rows, positions_on_host_.cols};
}

void DeviceRefiner::plan(std::span<const refine::Demand> stages) const {
  for (const refine::Demand& stage : stages) need_.include(stage, positions_on_host_.rows, limits_);
  pool_.set_keeps_memory(false);
  const MemoryPlan chosen(
      need_, Device(ordinal_, &pool_).free_bytes() + (positions_ != nullptr ? need_.rows : 0));
  pool_.set_keeps_memory(chosen.has_plenty);
  batcher_.room = chosen.members;
  free_growths_.emplace(chosen.growths);
}

auto DeviceRefiner::wait_to_grow() const {
  free_growths_->acquire();
  const auto release = [](std::counting_semaphore<>* growths) { growths->release(); };
  return std::unique_ptr<std::counting_semaphore<>, decltype(release)>(&*free_growths_);
}

std::vector<refine::GrownModel> DeviceRefiner::grow(std::span<const refine::CurvedRows> versions,
                                                    const TrainingClasses& classes,
                                                    Monitor& monitor) const {
  const auto turn = wait_to_grow();
  const Device device(ordinal_, &pool_);
  std::vector<refine::GrownModel> all(versions.size());
  for (Index first = 0; first < std::ssize(versions);) {
    const Index end =
        smaller<Index>(first + versions_at_once(classes, limits_), std::ssize(versions));
    std::vector<WritePoints> together;
    for (Index i = first; i < end; ++i) {
      together.emplace_back([&, i](Coordinate* points) {
        all[i].model =
            Curving(device, knot_positions(), versions[i]).round_to_grid(classes, points);
      });
    }
    on_threads(threads_, [&] {
      for (GrownTrees& own : cuda::grow(device, classes, together, limits_, monitor, true)) {
        all[first].model.trees = std::move(own.trees);
        all[first++].grown = std::move(own.rows);
      }
    });
  }
  return all;
}

refine::AxisSpread DeviceRefiner::spread(const refine::AxisQuery& query) const {
  const auto turn = wait_to_grow();
  return find_spread(Device(ordinal_, &pool_), knot_positions(), query);
}

std::unique_ptr<refine::Network> DeviceRefiner::make_network(const refine::Shape& shape,
                                                             const InitialArrays& initial) const {
  return std::make_unique<DeviceNetwork>(*this, Device(ordinal_, &pool_), shape, initial);
}

void DeviceRefiner::run_together(std::span<Request* const> requests, Monitor& monitor) const {
  run_requests(Device(ordinal_, &pool_), requests, monitor);
}

DeviceNetwork::DeviceNetwork(const DeviceRefiner& refiner, const Device& device,
                             const refine::Shape& shape, const InitialArrays& initial)
    : refiner_(refiner),
      capacity_(micro_batch_rows(refiner.positions_on_host_.rows)),
      memory_(device, bytes_for<NetworkArrays>(shape, capacity_)),
      state_(memory_, shape, capacity_) {
  state_.knot_positions = refiner.knot_positions().values;
  state_.columns = refiner.knot_positions().columns;
  // The state's block begins with the initial parameters.
  auto* const block = reinterpret_cast<std::byte*>(state_.initial.curves);
  device.zero(block + initial.bytes(), memory_.used_bytes() - initial.bytes());
  device.upload(block, std::span(initial.data(), initial.bytes()));
  const MemberBatch member{state_, {Task::parameters}};
  run_on_device(device, {&member, 1});
  device.synchronize();
}

std::vector<float> DeviceNetwork::submit(Request request, Index answers, Monitor& monitor) const {
  std::vector<float> found(answers);
  request.priority = priority_of(request.task);
  request.network = &state_;
  request.answers = found;
  refiner_.batcher_.submit(request, [&](std::span<refine::LaunchBatcher::Ticket* const> tickets) {
    std::vector<Request*> requests;
    for (auto* ticket : tickets) requests.push_back(static_cast<Request*>(ticket));
    refiner_.run_together(requests, monitor);
  });
  return found;
}

std::vector<float> DeviceNetwork::train(const refine::Schedule& schedule, Monitor& monitor) {
  return submit({.task = Task::train, .samples = schedule.samples, .steps = schedule.steps},
                std::ssize(schedule.samples), monitor);
}

FloatMatrix DeviceNetwork::class_costs(Samples samples, Monitor& monitor) {
  FloatMatrix costs(std::ssize(samples), state_.classes);
  const std::vector<float> found = submit({.task = Task::costs, .samples = samples},
                                          round_up(costs.rows, capacity_) * costs.cols, monitor);
  for (Index i = 0; i < costs.rows; ++i) {
    const float* const own = &found[i / capacity_ * capacity_ * costs.cols + i % capacity_];
    for (Index label = 0; label < costs.cols; ++label) costs[i][label] = own[label * capacity_];
  }
  return costs;
}

std::vector<float> DeviceNetwork::sensitivities(Samples samples, Monitor& monitor) {
  return submit({.task = Task::sensitivities, .samples = samples}, state_.features, monitor);
}

HostArrays<refine::Parameters> DeviceNetwork::parameters() {
  HostArrays<refine::Parameters> copy(static_cast<const refine::Shape&>(state_));
  Device(refiner_.ordinal_, &refiner_.pool_)
      .download(std::span(copy.data(), copy.bytes()),
                reinterpret_cast<const std::byte*>(state_.current.levels));
  return copy;
}

}  // namespace mdlgbc::cuda
