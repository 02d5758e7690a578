#include "cuda/refine/requests.hpp"

#include <algorithm>

#include "cuda/runtime/memory.hpp"
#include "cuda/runtime/repeat.hpp"

namespace mdlgbc::cuda {
namespace {

using refine::Sample, refine::Step, refine::Task;

/// Where a request lies on the device.
struct Staged {
  Staged(BumpAllocator& memory, Index sample_count, Index step_count, Index answer_count)
      : samples(memory.take<Sample>(sample_count)),
        steps(memory.take<Step>(step_count)),
        cursor(memory.take<StepCursor>(1)),
        answers(memory.take<float>(answer_count)) {}

  Sample* samples;
  Step* steps;
  StepCursor* cursor;
  float* answers;
};

struct Staging : std::vector<Staged> {
  Staging(BumpAllocator& memory, std::span<Request* const> requests) {
    for (const Request* request : requests) {
      emplace_back(memory, std::ssize(request->samples), std::ssize(request->steps),
                   std::ssize(request->answers));
    }
  }
};

/// The members take their steps together, for as long as each has any left.
void train(const Device& device, std::span<Request* const> requests, const Staging& staging,
           Monitor& monitor) {
  std::vector<MemberBatch> members;
  for (Index done = 0, end = 0;; done = end) {
    members.clear();
    end = max_rows;
    for (std::size_t k = 0; k < requests.size(); ++k) {
      const Request& request = *requests[k];
      const Staged& own = staging[k];
      const Index steps = std::ssize(request.steps);
      if (done == 0)
        device.upload(own.cursor, {{{device.upload(own.steps, request.steps), own.answers}}});
      if (steps <= done) continue;
      members.push_back({*request.network,
                         {Task::train, own.samples, std::ssize(request.samples) / steps},
                         own.cursor});
      end = smaller(end, steps);
    }
    if (members.empty()) break;
    repeat_launches(device, monitor, end - done, [&] { run_on_device(device, members); });
  }
  // The last step has changed the deltas, so the parameters in use must follow.
  for (const Request* request : requests)
    members.push_back({*request->network, {Task::parameters}});
  run_on_device(device, members);
}

void measure(const Device& device, std::span<Request* const> requests, const Staging& staging,
             Monitor& monitor) {
  for (Index number = 0;; ++number) {
    std::vector<MemberBatch> members;
    for (std::size_t k = 0; k < requests.size(); ++k) {
      const Request& request = *requests[k];
      NetworkArrays network = *request.network;
      const Index first = number * network.capacity, left = std::ssize(request.samples) - first;
      if (left <= 0) continue;
      if (request.task == Task::costs) network.costs = staging[k].answers + first * network.classes;
      network.sensitivities = staging[k].answers;
      members.push_back(
          {network,
           {request.task, staging[k].samples + first, smaller(network.capacity, left), first}});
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
  return bytes_for<Staged>(stage.samples, ceil_div(stage.samples, max_lanes), answers);
}

void run_requests(const Device& device, std::span<Request* const> requests, Monitor& monitor) {
  DeviceMemory memory(device, bytes_for<Staging>(requests));
  const Staging staging(memory, requests);
  for (std::size_t k = 0; k < requests.size(); ++k)
    device.upload(staging[k].samples, requests[k]->samples);
  (requests.front()->task == Task::train ? train : measure)(device, requests, staging, monitor);
  for (std::size_t k = 0; k < requests.size(); ++k)
    device.download(requests[k]->answers, staging[k].answers);
}

}  // namespace mdlgbc::cuda
