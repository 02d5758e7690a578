#include "cuda/refine/refiner.hpp"

#include <algorithm>

#include "core/base/threads.hpp"
#include "cuda/grow/grow.hpp"
#include "cuda/refine/spread.hpp"
#include "cuda/refine/step.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {
namespace {

using refine::Pick, refine::State, refine::Task, refine::padded;

/// Wide enough for a batch, and beyond that for as many rows as keep the largest table in bounds.
Index strip_rows(const refine::Shape& shape, Index rows, const Limits& limits) {
  const Index affordable = limits.values / 4 / larger(shape.balls, shape.features);
  return padded(smaller(rows, std::clamp(affordable, refine::most_batch, most_strip_rows)));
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
  constexpr std::array order{Task::cost, Task::sense, Task::miss, Task::learn};
  return static_cast<int>(std::ranges::find(order, task) - order.begin());
}

/// What goes to the device and comes back for errands that are done together.
struct Parcel {
  Parcel(Arena& arena, Index pick_count, Index answer_count)
      : picks(arena.take<Pick>(pick_count)), answers(arena.take<float>(answer_count)) {}

  Pick* picks;
  float* answers;
};

/// An errand, and where its picks and answers lie on the device.
struct Placed {
  /// Its strip number `k`, if it has one.
  std::optional<MemberStrip> strip(Index k) const {
    State state = *errand->state;
    const bool learns = errand->task == Task::learn;
    const Index count = std::ssize(errand->picks),
                width = learns ? count / std::ssize(errand->steps) : state.strip, first = k * width;
    if (first >= count) return std::nullopt;
    if (learns) return {{state, {Task::learn, picks + first, width, 0, errand->steps[k]}}};
    if (errand->task == Task::cost) state.costs = answers + first * state.classes;
    if (errand->task == Task::miss) state.misses = answers + first;
    state.sensitivities = answers;
    return {{state, {errand->task, picks + first, smaller(width, count - first), first}}};
  }

  const Errand* errand;
  const Pick* picks;
  float* answers;
};

void run_strips(const Device& device, std::span<const Placed> errands, Monitor& monitor) {
  const bool learns = errands.front().errand->task == Task::learn;
  std::vector<MemberStrip> members;
  for (Index k = 0; k == 0 || !members.empty(); ++k) {
    members.clear();
    for (const Placed& placed : errands) {
      if (const std::optional<MemberStrip> strip = placed.strip(k)) members.push_back(*strip);
    }
    run_passes(device, members);
    for (MemberStrip& member : members) member.strip.task = Task::correct;
    if (learns) run_passes(device, members);
    monitor.advance();
  }
  for (const Placed& placed : errands) members.push_back({*placed.errand->state, {Task::apply}});
  if (learns) run_passes(device, members);
}

}  // namespace

DeviceRefiner::DeviceRefiner(int ordinal, int threads, const refine::Floats& places,
                             const Limits& limits)
    : ordinal_(ordinal), threads_(threads), limits_(limits), spares_(ordinal) {
  const Device device(ordinal);
  float* const values = places_memory_.emplace(device, 0).take<float>(std::ssize(places.values));
  places_ = {device.upload_and_wait(values, std::span(places.values)), places.rows, places.cols};
}

std::vector<refine::GrownModel> DeviceRefiner::grow(std::span<const refine::CurvedRows> versions,
                                                    const TrainingClasses& classes,
                                                    Monitor& monitor) const {
  const Device device(ordinal_, &spares_);
  std::vector<refine::GrownModel> all(versions.size());
  for (Index first = 0; first < std::ssize(versions);) {
    const Index end =
        smaller<Index>(first + versions_at_once(classes, limits_), std::ssize(versions));
    std::vector<WritePoints> together;
    for (Index i = first; i < end; ++i) {
      together.emplace_back([&, i](Coordinate* points) {
        all[i].model = Curving(device, places_, versions[i]).round_to_grid(classes, points);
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
  return find_spread(Device(ordinal_, &spares_), places_, query);
}

std::unique_ptr<refine::Descent> DeviceRefiner::start(
    const refine::Shape& shape, const refine::Owned<refine::Given>& given) const {
  return std::make_unique<DeviceDescent>(*this, Device(ordinal_, &spares_), shape, given);
}

void DeviceRefiner::run_together(std::span<Errand* const> errands, Monitor& monitor) const {
  std::vector<Pick> picks;
  Index answer_count = 0;
  for (const Errand* errand : errands) {
    picks.insert(picks.end(), errand->picks.begin(), errand->picks.end());
    answer_count += std::ssize(errand->answers);
  }
  const Device device(ordinal_, &spares_);
  Arena memory(device, Arena::bytes_for<Parcel>(std::ssize(picks), answer_count));
  const auto [on_device, answers] = Parcel(memory, std::ssize(picks), answer_count);
  Placed next{nullptr, device.upload(on_device, std::move(picks)), answers};
  std::vector<Placed> placed;
  for (const Errand* errand : errands) {
    placed.push_back({errand, next.picks, next.answers});
    next.picks += errand->picks.size();
    next.answers += errand->answers.size();
  }
  run_strips(device, placed, monitor);
  const std::vector<float> found = device.download(answers, answer_count);
  for (const Placed& own : placed) {
    std::copy_n(found.data() + (own.answers - answers), own.errand->answers.size(),
                own.errand->answers.data());
  }
}

DeviceDescent::DeviceDescent(const DeviceRefiner& refiner, const Device& device,
                             const refine::Shape& shape, const refine::Owned<refine::Given>& given)
    : refiner_(refiner),
      memory_(device, 0),
      state_(
          carve_state(memory_, shape, strip_rows(shape, refiner.places_.rows, refiner.limits_))) {
  state_.places = refiner.places_.values;
  state_.columns = refiner.places_.columns;
  auto* const block = reinterpret_cast<std::byte*>(state_.given.curves);
  device.zero(block + given.bytes(), state_bytes(shape, state_.strip) - given.bytes());
  device.upload_and_wait(block, std::span(given.data(), given.bytes()));
  const MemberStrip member{state_, {Task::apply}};
  run_passes(device, {&member, 1});
  device.synchronize();
}

std::vector<float> DeviceDescent::ask(Errand errand, Index answers, Monitor& monitor) const {
  std::vector<float> found(answers);
  errand.kind = kind_of(errand.task);
  errand.state = &state_;
  errand.answers = found;
  refiner_.meeting_.ask(errand, [&](std::span<refine::Meeting::Request* const> requests) {
    std::vector<Errand*> errands;
    for (refine::Meeting::Request* request : requests)
      errands.push_back(static_cast<Errand*>(request));
    refiner_.run_together(errands, monitor);
  });
  return found;
}

void DeviceDescent::follow(const refine::Course& course, Monitor& monitor) {
  ask({.task = Task::learn, .picks = course.picks, .steps = course.steps}, 0, monitor);
}

refine::Floats DeviceDescent::class_costs(std::span<const Pick> picks, Monitor& monitor) {
  const Index strip = state_.strip;
  refine::Floats costs(std::ssize(picks), state_.classes);
  const std::vector<float> found =
      ask({.task = Task::cost, .picks = picks}, round_up(costs.rows, strip) * costs.cols, monitor);
  for (Index i = 0; i < costs.rows; ++i) {
    const float* const own = &found[i / strip * strip * costs.cols + i % strip];
    for (Index label = 0; label < costs.cols; ++label) costs[i][label] = own[label * strip];
  }
  return costs;
}

std::vector<float> DeviceDescent::misses(std::span<const Pick> picks, Monitor& monitor) {
  std::vector<float> found =
      ask({.task = Task::miss, .picks = picks}, padded(std::ssize(picks)), monitor);
  found.resize(picks.size());
  return found;
}

std::vector<float> DeviceDescent::sensitivities(std::span<const Pick> picks, Monitor& monitor) {
  return ask({.task = Task::sense, .picks = picks}, state_.features, monitor);
}

refine::Owned<refine::Corrected> DeviceDescent::corrected() {
  refine::Owned<refine::Corrected> copy(static_cast<const refine::Shape&>(state_));
  Device(refiner_.ordinal_)
      .download(std::span(copy.data(), copy.bytes()),
                reinterpret_cast<const std::byte*>(state_.now.levels));
  return copy;
}

}  // namespace mdlgbc::cuda
