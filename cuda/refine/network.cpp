#include "cuda/refine/network.hpp"

#include <algorithm>
#include <deque>

#include "cuda/runtime/repeat.hpp"

namespace mdlgbc::cuda {
namespace {

using refine::Request, refine::Sample, refine::Step, refine::Task;

/// Where a request lies on the device.
struct StagedRequest {
  struct Arrays {
    Arrays(BumpAllocator& memory, const Request& request, Index answer_count)
        : samples(memory.take<Sample>(std::ssize(request.samples))),
          steps(memory.take<Step>(std::ssize(request.steps))),
          cursor(memory.take<StepCursor>(1)),
          answers(memory.take<float>(answer_count)) {}

    Sample* samples;
    Step* steps;
    StepCursor* cursor;
    float* answers;
  };

  StagedRequest(const Device& device, Task task, const Request& request)
      : network(dynamic_cast<const DeviceNetwork&>(*request.network).state()),
        samples(std::ssize(request.samples)),
        answer(refine::answer_for(task, network, samples)),
        // Costs come back in whole micro-batches, each laid out by class.
        answer_count(task == Task::costs ? round_up(samples, network.capacity) * answer.cols
                                         : std::ssize(answer.values)),
        memory(device, bytes_for<Arrays>(request, answer_count)),
        arrays(memory, request, answer_count) {
    device.upload(arrays.samples, request.samples);
    // No kernel writes the end of the last micro-batch.
    if (task == Task::costs) device.zero(arrays.answers, answer_count);
    if (task == Task::train)
      device.upload(arrays.cursor,
                    {{{device.upload(arrays.steps, request.steps), arrays.answers}}});
  }

  FloatMatrix collect(const Device& device, Task task) {
    const std::vector<float> found = device.download(arrays.answers, answer_count);
    if (task != Task::costs) answer.values = found;
    const Index capacity = network.capacity;
    for (Index i = 0; i < samples && task == Task::costs; ++i) {
      const float* const own = &found[i / capacity * capacity * answer.cols + i % capacity];
      for (Index label = 0; label < answer.cols; ++label) answer[i][label] = own[label * capacity];
    }
    return std::move(answer);
  }

  const NetworkArrays& network;
  Index samples;
  FloatMatrix answer;
  Index answer_count;
  DeviceMemory memory;
  Arrays arrays;
};

void train(const Device& device, const std::deque<StagedRequest>& batch, Index steps,
           Monitor& monitor) {
  std::vector<MemberBatch> members, ended;
  for (const StagedRequest& own : batch) {
    members.push_back(
        {own.network, {Task::train, own.arrays.samples, own.samples / steps}, own.arrays.cursor});
    ended.push_back({own.network, {Task::parameters}});
  }
  repeat_launches(device, monitor, steps, [&] { run_on_device(device, members); });
  // The last step has changed the deltas, so the parameters in use must follow.
  run_on_device(device, ended);
}

void measure(const Device& device, Task task, const std::deque<StagedRequest>& batch,
             Monitor& monitor) {
  for (Index number = 0;; ++number) {
    std::vector<MemberBatch> members;
    for (const StagedRequest& own : batch) {
      NetworkArrays network = own.network;
      const Index first = number * network.capacity, left = own.samples - first;
      if (left <= 0) continue;
      if (task == Task::costs) network.costs = own.arrays.answers + first * network.classes;
      network.sensitivities = own.arrays.answers;
      members.push_back(
          {network, {task, own.arrays.samples + first, smaller(network.capacity, left), first}});
    }
    if (members.empty()) return;
    run_on_device(device, members);
    monitor.advance();
  }
}

}  // namespace

DeviceNetwork::DeviceNetwork(int ordinal, Pool& pool, KnotPositions knot_positions,
                             const refine::Shape& shape,
                             const HostArrays<refine::InitialParameters>& initial)
    : ordinal_(ordinal),
      pool_(&pool),
      memory_(device(), bytes_for<NetworkArrays>(shape, micro_batch_rows(knot_positions.rows))),
      state_(memory_, shape, micro_batch_rows(knot_positions.rows)) {
  state_.knot_positions = knot_positions.values;
  state_.columns = knot_positions.columns;
  // The state's block begins with the initial parameters.
  auto* const block = reinterpret_cast<std::byte*>(state_.initial.curves);
  const Device own = device();
  own.zero(block + initial.bytes(), memory_.used_bytes() - initial.bytes());
  own.upload(block, std::span(initial.data(), initial.bytes()));
  update_parameters(own);
}

void DeviceNetwork::update_parameters(const Device& device) const {
  const MemberBatch member{state_, {Task::parameters}};
  run_on_device(device, {&member, 1});
  device.synchronize();
}

HostArrays<refine::Parameters> DeviceNetwork::parameters() const {
  HostArrays<refine::Parameters> copy(static_cast<const refine::Shape&>(state_));
  device().download(std::span(copy.data(), copy.bytes()),
                    reinterpret_cast<const std::byte*>(state_.current.levels));
  return copy;
}

std::vector<float> DeviceNetwork::deltas() const {
  return device().download(state_.delta.all(), state_.delta.count);
}

void DeviceNetwork::set_deltas(std::span<const float> deltas) {
  const Device own = device();
  own.upload(state_.delta.all(), deltas);
  update_parameters(own);
}

std::vector<FloatMatrix> run_requests(const Device& device, Task task,
                                      std::span<const Request> batch, Monitor& monitor) {
  std::deque<StagedRequest> staged;
  for (const Request& request : batch) staged.emplace_back(device, task, request);
  if (task == Task::train) {
    train(device, staged, std::ssize(batch.front().steps), monitor);
  } else {
    measure(device, task, staged, monitor);
  }
  std::vector<FloatMatrix> answers;
  for (StagedRequest& own : staged) answers.push_back(own.collect(device, task));
  return answers;
}

}  // namespace mdlgbc::cuda
