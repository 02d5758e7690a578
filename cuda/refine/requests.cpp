#include "cuda/refine/requests.hpp"

#include <algorithm>
#include <optional>

#include "cuda/runtime/memory.hpp"

namespace mdlgbc::cuda {
namespace {

using refine::Sample, refine::Task;

/// Where the samples and the answers of some requests lie on the device.
struct Staging {
  Staging(BumpAllocator& memory, Index sample_count, Index answer_count)
      : samples(memory.take<Sample>(sample_count)), answers(memory.take<float>(answer_count)) {}

  Sample* samples;
  float* answers;
};

/// A request's micro-batch number `k`, if it has that many. For training, that is step `k`.
std::optional<MemberBatch> micro_batch(const Request& request, Staging own, Index k) {
  refine::State state = *request.state;
  const Task task = request.task;
  const Index count = std::ssize(request.samples),
              width = task == Task::train ? count / std::ssize(request.steps) : state.capacity,
              first = k * width;
  if (first >= count) return std::nullopt;
  if (task == Task::train) state.errors = own.answers + k * padded(width);
  if (task == Task::train)
    return {{state, {task, own.samples + first, width, 0, request.steps[k]}}};
  if (task == Task::costs) state.costs = own.answers + first * state.classes;
  state.sensitivities = own.answers;
  return {{state, {task, own.samples + first, smaller(width, count - first), first}}};
}

}  // namespace

void run_requests(const Device& device, std::span<Request* const> requests, Monitor& monitor) {
  std::vector<Sample> samples;
  Index answer_count = 0;
  for (const Request* request : requests) {
    samples.insert(samples.end(), request->samples.begin(), request->samples.end());
    answer_count += std::ssize(request->answers);
  }
  DeviceMemory memory(device, bytes_for<Staging>(std::ssize(samples), answer_count));
  const Staging all(memory, std::ssize(samples), answer_count);
  device.upload(all.samples, std::move(samples));

  std::vector<MemberBatch> members;
  for (Index k = 0; k == 0 || !members.empty(); ++k) {
    members.clear();
    Staging own = all;
    for (const Request* request : requests) {
      if (const auto batch = micro_batch(*request, own, k)) members.push_back(*batch);
      own.samples += request->samples.size();
      own.answers += request->answers.size();
    }
    run_on_device(device, members);
    monitor.advance();
  }
  // The last step has changed the deltas, so the parameters in use must follow.
  for (const Request* request : requests) members.push_back({*request->state, {Task::parameters}});
  if (requests.front()->task == Task::train) run_on_device(device, members);

  const std::vector<float> found = device.download(all.answers, answer_count);
  for (auto next = found.begin(); const Request* request : requests)
    next = std::ranges::copy_n(next, std::ssize(request->answers), request->answers.begin()).in;
}

}  // namespace mdlgbc::cuda
