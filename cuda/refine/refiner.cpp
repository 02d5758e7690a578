#include "cuda/refine/refiner.hpp"

#include <algorithm>

#include "core/base/threads.hpp"
#include "cuda/grow/grow.hpp"
#include "cuda/refine/spread.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {
namespace {

using refine::State, refine::Task;

/// A micro-batch holds at least a training batch, and more rows as far as memory allows.
Index micro_batch_rows(const refine::Shape& shape, Index rows, const Limits& limits) {
  const Index affordable = limits.values / 4 / larger(shape.balls, shape.features);
  return padded(smaller(rows, std::clamp(affordable, refine::max_batch, max_micro_batch)));
}

/// Between two descents a member asks for these tasks in this order. Serving the earliest first
/// lets members that are behind catch up, so that all train in the same launches.
int priority_of(Task task) {
  constexpr std::array order{Task::costs, Task::sensitivities, Task::train};
  return static_cast<int>(std::ranges::find(order, task) - order.begin());
}

}  // namespace

DeviceRefiner::DeviceRefiner(int ordinal, int threads, const FloatMatrix& knot_positions,
                             const Limits& limits)
    : ordinal_(ordinal), threads_(threads), limits_(limits), pool_(ordinal) {
  const Device device(ordinal);
  float* const values =
      positions_memory_.emplace(device, 0).take<float>(std::ssize(knot_positions.values));
  knot_positions_ = {device.upload_and_wait(values, std::span(knot_positions.values)),
                     knot_positions.rows, knot_positions.cols};
}

std::vector<refine::GrownModel> DeviceRefiner::grow(std::span<const refine::CurvedRows> versions,
                                                    const TrainingClasses& classes,
                                                    Monitor& monitor) const {
  const Device device(ordinal_, &pool_);
  std::vector<refine::GrownModel> all(versions.size());
  for (Index first = 0; first < std::ssize(versions);) {
    const Index end =
        smaller<Index>(first + versions_at_once(classes, limits_), std::ssize(versions));
    std::vector<WritePoints> together;
    for (Index i = first; i < end; ++i) {
      together.emplace_back([&, i](Coordinate* points) {
        all[i].model = Curving(device, knot_positions_, versions[i]).round_to_grid(classes, points);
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
  return find_spread(Device(ordinal_, &pool_), knot_positions_, query);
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
      capacity_(micro_batch_rows(shape, refiner.knot_positions_.rows, refiner.limits_)),
      memory_(device, bytes_for<State>(shape, capacity_)),
      state_(memory_, shape, capacity_) {
  state_.knot_positions = refiner.knot_positions_.values;
  state_.columns = refiner.knot_positions_.columns;
  // The state's block begins with the initial parameters.
  auto* const block = reinterpret_cast<std::byte*>(state_.initial.curves);
  device.zero(block + initial.bytes(), memory_.used_bytes() - initial.bytes());
  device.upload_and_wait(block, std::span(initial.data(), initial.bytes()));
  const MemberBatch member{state_, {Task::parameters}};
  run_on_device(device, {&member, 1});
  device.synchronize();
}

std::vector<float> DeviceNetwork::submit(Request request, Index answers, Monitor& monitor) const {
  std::vector<float> found(answers);
  request.priority = priority_of(request.task);
  request.state = &state_;
  request.answers = found;
  refiner_.batcher_.submit(request, [&](std::span<refine::LaunchBatcher::Ticket* const> tickets) {
    std::vector<Request*> requests;
    for (auto* ticket : tickets) requests.push_back(static_cast<Request*>(ticket));
    refiner_.run_together(requests, monitor);
  });
  return found;
}

std::vector<float> DeviceNetwork::train(const refine::Schedule& schedule, Monitor& monitor) {
  const Index steps = std::ssize(schedule.steps), batch = std::ssize(schedule.samples) / steps;
  const std::vector<float> found =
      submit({.task = Task::train, .samples = schedule.samples, .steps = schedule.steps},
             steps * padded(batch), monitor);
  std::vector<float> errors;
  for (Index k = 0; k < steps; ++k)
    std::copy_n(&found[k * padded(batch)], batch, std::back_inserter(errors));
  return errors;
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
  Device(refiner_.ordinal_)
      .download(std::span(copy.data(), copy.bytes()),
                reinterpret_cast<const std::byte*>(state_.current.levels));
  return copy;
}

}  // namespace mdlgbc::cuda
