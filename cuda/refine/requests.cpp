#include "cuda/refine/requests.hpp"

#include <algorithm>

#include "cuda/runtime/memory.hpp"
#include "cuda/runtime/repeat.hpp"

namespace mdlgbc::cuda {

using refine::Sample, refine::Step, refine::Task;

/// Where a request lies on the device.
struct StagedRequest {
  struct Arrays {
    Arrays(BumpAllocator& memory, Index sample_count, Index step_count, Index answer_count)
        : samples(memory.take<Sample>(sample_count)),
          steps(memory.take<Step>(step_count)),
          cursor(memory.take<StepCursor>(1)),
          answers(memory.take<float>(answer_count)) {}

    Sample* samples;
    Step* steps;
    StepCursor* cursor;
    float* answers;
  };

  StagedRequest(const Device& device, const Request& request, Index samples, Index steps,
                Index answers)
      : memory(device, bytes_for<Arrays>(samples, steps, answers)),
        arrays(memory, samples, steps, answers) {
    device.upload(arrays.samples, request.samples);
    // Costs come back in whole micro-batches, and no kernel writes the end of the last.
    if (request.task == Task::costs) device.zero(arrays.answers, answers);
    if (steps > 0)
      device.upload(arrays.cursor,
                    {{{device.upload(arrays.steps, request.steps), arrays.answers}}});
  }

  DeviceMemory memory;
  Arrays arrays;
};

namespace {

void train(const Device& device, std::span<Request* const> requests, Monitor& monitor) {
  std::vector<MemberBatch> members, ended;
  Index steps = max_rows;
  for (const Request* request : requests) {
    const StagedRequest::Arrays& own = request->staged->arrays;
    const Index all = std::ssize(request->steps);
    members.push_back({*request->network,
                       {Task::train, own.samples, std::ssize(request->samples) / all},
                       own.cursor});
    steps = smaller(steps, all - request->steps_done);
  }
  repeat_launches(device, monitor, steps, [&] { run_on_device(device, members); });
  for (Request* request : requests) {
    request->steps_done += steps;
    request->is_unfinished = request->steps_done < std::ssize(request->steps);
    if (!request->is_unfinished) ended.push_back({*request->network, {Task::parameters}});
  }
  // The last step has changed the deltas, so the parameters in use must follow.
  run_on_device(device, ended);
}

void measure(const Device& device, std::span<Request* const> requests, Monitor& monitor) {
  for (Index number = 0;; ++number) {
    std::vector<MemberBatch> members;
    for (const Request* const pointer : requests) {
      const Request& request = *pointer;
      const StagedRequest::Arrays& own = request.staged->arrays;
      NetworkArrays network = *request.network;
      const Index first = number * network.capacity, left = std::ssize(request.samples) - first;
      if (left <= 0) continue;
      if (request.task == Task::costs) network.costs = own.answers + first * network.classes;
      network.sensitivities = own.answers;
      members.push_back(
          {network, {request.task, own.samples + first, smaller(network.capacity, left), first}});
    }
    if (members.empty()) return;
    run_on_device(device, members);
    monitor.advance();
  }
}

}  // namespace

Index staging_bytes(const refine::Demand& stage, Index capacity) {
  const Index answers =
      larger(round_up(stage.samples, capacity) * stage.shape.classes, stage.shape.features);
  return bytes_for<StagedRequest::Arrays>(stage.samples, ceil_div(stage.samples, max_lanes),
                                          answers);
}

void run_requests(const Device& device, std::span<Request* const> requests, Monitor& monitor) {
  for (Request* request : requests) {
    if (request->staged) continue;
    request->staged =
        std::make_shared<StagedRequest>(device, *request, std::ssize(request->samples),
                                        std::ssize(request->steps), std::ssize(request->answers));
  }
  (requests.front()->task == Task::train ? train : measure)(device, requests, monitor);
  for (const Request* request : requests) {
    if (!request->is_unfinished) device.download(request->answers, request->staged->arrays.answers);
  }
}

}  // namespace mdlgbc::cuda
