#include "cuda/refine/refiner.hpp"

#include <algorithm>

#include "core/base/threads.hpp"
#include "cuda/grow/grow.hpp"
#include "cuda/refine/spread.hpp"
#include "cuda/refine/step.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {
namespace {

using refine::Sample, refine::State, refine::Task, refine::padded;

/// Wide enough for a batch, and beyond that for as many rows as keep the largest table in bounds.
Index micro_batch_rows(const refine::Shape& shape, Index rows, const Limits& limits) {
  const Index affordable = limits.values / 4 / larger(shape.balls, shape.features);
  return padded(smaller(rows, std::clamp(affordable, refine::max_batch, max_micro_batch)));
}

Index state_bytes(const refine::Shape& shape, Index strip) {
  return refine::bytes_for<State>(shape, strip);
}

State carve_state(Arena& memory, const refine::Shape& shape, Index strip) {
  refine::Carver carver(memory.take<std::byte>(state_bytes(shape, strip)));
  return {carver, shape, strip};
}

/// Members are served in the order in which they come to these between two courses, so that those
/// that are behind catch up.
int kind_of(Task task) {
  constexpr std::array order{Task::costs, Task::sensitivities, Task::errors, Task::train};
  return static_cast<int>(std::ranges::find(order, task) - order.begin());
}

/// What goes to the device and comes back for errands that are done together.
struct Staging {
  Staging(Arena& arena, Index sample_count, Index answer_count)
      : samples(arena.take<Sample>(sample_count)), answers(arena.take<float>(answer_count)) {}

  Sample* samples;
  float* answers;
};

/// An errand, and where its picks and answers lie on the device.
struct Placed {
  /// Its strip number `k`, if it has one.
  std::optional<MemberBatch> strip(Index k) const {
    State state = *request->state;
    const bool learns = request->task == Task::train;
    const Index count = std::ssize(request->samples),
                width = learns ? count / std::ssize(request->steps) : state.strip,
                first = k * width;
    if (first >= count) return std::nullopt;
    if (learns) return {{state, {Task::train, samples + first, width, 0, request->steps[k]}}};
    if (request->task == Task::costs) state.costs = answers + first * state.classes;
    if (request->task == Task::errors) state.errors = answers + first;
    state.sensitivities = answers;
    return {{state, {request->task, samples + first, smaller(width, count - first), first}}};
  }

  const Request* request;
  const Sample* samples;
  float* answers;
};

void run_strips(const Device& device, std::span<const Placed> requests, Monitor& monitor) {
  const bool learns = requests.front().request->task == Task::train;
  std::vector<MemberBatch> members;
  for (Index k = 0; k == 0 || !members.empty(); ++k) {
    members.clear();
    for (const Placed& placed : requests) {
      if (const std::optional<MemberBatch> strip = placed.strip(k)) members.push_back(*strip);
    }
    run_passes(device, members);
    for (MemberBatch& member : members) member.strip.task = Task::correct;
    if (learns) run_passes(device, members);
    monitor.advance();
  }
  for (const Placed& placed : requests)
    members.push_back({*placed.request->state, {Task::parameters}});
  if (learns) run_passes(device, members);
}

}  // namespace

DeviceRefiner::DeviceRefiner(int ordinal, int threads, const refine::FloatMatrix& knot_positions,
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

std::unique_ptr<refine::Network> DeviceRefiner::start(
    const refine::Shape& shape,
    const refine::HostArrays<refine::InitialParameters>& initial) const {
  return std::make_unique<DeviceNetwork>(*this, Device(ordinal_, &pool_), shape, initial);
}

void DeviceRefiner::run_together(std::span<Request* const> requests, Monitor& monitor) const {
  std::vector<Sample> samples;
  Index answer_count = 0;
  for (const Request* request : requests) {
    samples.insert(samples.end(), request->samples.begin(), request->samples.end());
    answer_count += std::ssize(request->answers);
  }
  const Device device(ordinal_, &pool_);
  Arena memory(device, Arena::bytes_for<Staging>(std::ssize(samples), answer_count));
  const auto [on_device, answers] = Staging(memory, std::ssize(samples), answer_count);
  Placed next{nullptr, device.upload(on_device, std::move(samples)), answers};
  std::vector<Placed> placed;
  for (const Request* request : requests) {
    placed.push_back({request, next.samples, next.answers});
    next.samples += request->samples.size();
    next.answers += request->answers.size();
  }
  run_strips(device, placed, monitor);
  const std::vector<float> found = device.download(answers, answer_count);
  for (const Placed& own : placed) {
    std::copy_n(found.data() + (own.answers - answers), own.request->answers.size(),
                own.request->answers.data());
  }
}

DeviceNetwork::DeviceNetwork(const DeviceRefiner& refiner, const Device& device,
                             const refine::Shape& shape,
                             const refine::HostArrays<refine::InitialParameters>& initial)
    : refiner_(refiner),
      memory_(device, 0),
      state_(carve_state(memory_, shape,
                         micro_batch_rows(shape, refiner.knot_positions_.rows, refiner.limits_))) {
  state_.knot_positions = refiner.knot_positions_.values;
  state_.columns = refiner.knot_positions_.columns;
  auto* const block = reinterpret_cast<std::byte*>(state_.initial.curves);
  device.zero(block + initial.bytes(), state_bytes(shape, state_.strip) - initial.bytes());
  device.upload_and_wait(block, std::span(initial.data(), initial.bytes()));
  const MemberBatch member{state_, {Task::parameters}};
  run_passes(device, {&member, 1});
  device.synchronize();
}

std::vector<float> DeviceNetwork::ask(Request request, Index answers, Monitor& monitor) const {
  std::vector<float> found(answers);
  request.kind = kind_of(request.task);
  request.state = &state_;
  request.answers = found;
  refiner_.batcher_.ask(request, [&](std::span<refine::LaunchBatcher::Request* const> waiting) {
    std::vector<Request*> requests;
    for (refine::LaunchBatcher::Request* request : waiting)
      requests.push_back(static_cast<Request*>(request));
    refiner_.run_together(requests, monitor);
  });
  return found;
}

void DeviceNetwork::train(const refine::Schedule& schedule, Monitor& monitor) {
  ask({.task = Task::train, .samples = schedule.samples, .steps = schedule.steps}, 0, monitor);
}

refine::FloatMatrix DeviceNetwork::class_costs(std::span<const Sample> samples, Monitor& monitor) {
  const Index strip = state_.strip;
  refine::FloatMatrix costs(std::ssize(samples), state_.classes);
  const std::vector<float> found = ask({.task = Task::costs, .samples = samples},
                                       round_up(costs.rows, strip) * costs.cols, monitor);
  for (Index i = 0; i < costs.rows; ++i) {
    const float* const own = &found[i / strip * strip * costs.cols + i % strip];
    for (Index label = 0; label < costs.cols; ++label) costs[i][label] = own[label * strip];
  }
  return costs;
}

std::vector<float> DeviceNetwork::errors(std::span<const Sample> samples, Monitor& monitor) {
  std::vector<float> found =
      ask({.task = Task::errors, .samples = samples}, padded(std::ssize(samples)), monitor);
  found.resize(samples.size());
  return found;
}

std::vector<float> DeviceNetwork::sensitivities(std::span<const Sample> samples, Monitor& monitor) {
  return ask({.task = Task::sensitivities, .samples = samples}, state_.features, monitor);
}

refine::HostArrays<refine::Parameters> DeviceNetwork::parameters() {
  refine::HostArrays<refine::Parameters> copy(static_cast<const refine::Shape&>(state_));
  Device(refiner_.ordinal_)
      .download(std::span(copy.data(), copy.bytes()),
                reinterpret_cast<const std::byte*>(state_.current.levels));
  return copy;
}

}  // namespace mdlgbc::cuda
