#include "tests/gpu_sim/runtime/streams.hpp"

#include <chrono>
#include <deque>
#include <list>
#include <memory>
#include <optional>
#include <thread>
#include <utility>

#include "tests/gpu_sim/gpu_sim.hpp"
#include "tests/gpu_sim/runtime/context.hpp"
#include "tests/gpu_sim/timing/card.hpp"

namespace gpu_sim {
namespace {

/// Kernels in a row, which is all that is simulated of graphs.
using Graph = std::vector<std::function<cudaError_t()>>;

struct Capture {
  cudaStreamCaptureMode mode;
  std::thread::id thread = std::this_thread::get_id();
  bool is_invalidated = false;
  Graph kernels;
};

/// A device's default stream and its blocking streams wait for one another, so they share one.
struct Queue {
  int device;
  bool is_default;
  std::deque<std::function<cudaError_t()>> pending;
  std::optional<Capture> captured;
};

/// One that is never destroyed shows as a leak, as does an event.
struct Stream {
  Queue* queue;
};

struct Event {
  int device = 0;
  /// A pending record shares it, since CUDA lets an event be destroyed before it has happened.
  std::shared_ptr<double> seconds = std::make_shared<double>();
};

std::list<Queue>& queues() {
  static auto* const all = new std::list<Queue>;
  return *all;
}

Queue& queue_of(cudaStream_t stream) {
  if (stream != nullptr && stream != cudaStreamLegacy && stream != cudaStreamPerThread)
    return *reinterpret_cast<Stream*>(stream)->queue;
  for (Queue& queue : queues()) {
    if (queue.is_default && queue.device == current_device()) return queue;
  }
  return queues().emplace_back(Queue{current_device(), true});
}

void drain(Queue& queue) {
  cudaError_t& error = context(queue.device).ruined_by;
  for (; !queue.pending.empty(); queue.pending.pop_front()) {
    if (error == cudaSuccess) error = queue.pending.front()();
  }
}

cudaError_t synchronized(int device) {
  ++counters().synchronizations;
  charge("synchronizations", overhead::synchronization);
  return context(device).ruined_by;
}

/// Events tell modelled time where there is a model.
double clock_seconds() {
  if (modelled_card() != nullptr) return counters().modelled_seconds();
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

Event& event_of(cudaEvent_t event) { return *reinterpret_cast<Event*>(event); }

}  // namespace

cudaError_t submit(cudaStream_t stream, When when, std::function<cudaError_t()> work) {
  Queue& queue = queue_of(stream);
  if (queue.device != current_device()) return cudaErrorInvalidResourceHandle;
  if (queue.captured) fault("only kernels can be captured into a graph here");
  queue.pending.push_back(std::move(work));
  if (when == When::in_turn && queue.pending.size() == 1) drain(queue);
  return cudaSuccess;
}

cudaError_t submit_kernel(cudaStream_t stream, std::function<cudaError_t()> work, When when) {
  charge("launches", overhead::launch);
  std::optional<Capture>& capture = queue_of(stream).captured;
  if (!capture) return submit(stream, when, std::move(work));
  if (capture->is_invalidated) return cudaErrorStreamCaptureInvalidated;
  capture->kernels.push_back(std::move(work));
  return cudaSuccess;
}

cudaError_t wait_for_stream(cudaStream_t stream) {
  if (std::optional<Capture>& capture = queue_of(stream).captured) {
    capture->is_invalidated = true;
    return cudaErrorStreamCaptureUnsupported;
  }
  drain(queue_of(stream));
  return synchronized(queue_of(stream).device);
}

cudaError_t wait_for_device(int device) {
  for (Queue& queue : queues()) {
    if (queue.device == device) drain(queue);
  }
  return synchronized(device);
}

bool breaks_a_capture(Hazard hazard) {
  bool has_broken = false;
  for (Queue& queue : queues()) {
    if (!queue.captured) continue;
    Capture& capture = *queue.captured;
    const bool forbids = hazard == Hazard::device_wait
                             ? queue.device == current_device()
                             : capture.mode == cudaStreamCaptureModeGlobal ||
                                   (capture.mode == cudaStreamCaptureModeThreadLocal &&
                                    capture.thread == std::this_thread::get_id());
    capture.is_invalidated |= forbids;
    has_broken |= forbids;
  }
  return has_broken;
}

}  // namespace gpu_sim

using namespace gpu_sim;

// NOLINTBEGIN(readability-identifier-naming, misc-use-internal-linkage): the names are CUDA's.
extern "C" {

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return in_context([&] {
    ++counters().streams;
    charge("streams", overhead::stream);
    Queue& queue = flags == cudaStreamNonBlocking
                       ? queues().emplace_back(Queue{current_device(), false})
                       : queue_of(nullptr);
    return answer(stream, static_cast<void*>(new Stream{&queue}));
  });
}
cudaError_t cudaStreamCreate(cudaStream_t* stream) { return cudaStreamCreateWithFlags(stream, 0); }
/// Its work is still done, whether or not the buffers are still there.
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return with_driver([&] {
    Queue& queue = queue_of(stream);
    const int device = queue.device;
    charge("streams", overhead::stream);
    drain(queue);
    queues().remove_if([&](const Queue& other) { return &other == &queue && !other.is_default; });
    delete reinterpret_cast<Stream*>(stream);
    return context(device).ruined_by;
  });
}
cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return in_context([&] { return wait_for_stream(stream); });
}
cudaError_t cudaDeviceSynchronize() {
  return in_context([] {
    return breaks_a_capture(Hazard::device_wait) ? cudaErrorStreamCaptureUnsupported
                                                 : wait_for_device(current_device());
  });
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode mode) {
  return in_context([&] {
    queue_of(stream).captured = Capture{mode};
    return cudaSuccess;
  });
}
cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  return with_driver([&] {
    *graph = nullptr;
    std::optional<Capture> capture = std::exchange(queue_of(stream).captured, std::nullopt);
    if (!capture) return cudaErrorIllegalState;
    if (capture->is_invalidated) return cudaErrorStreamCaptureInvalidated;
    return answer(graph, static_cast<void*>(new Graph(std::move(capture->kernels))));
  });
}
cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* made, cudaGraph_t graph,
                                          unsigned long long) {
  return in_context([&] {
    charge("launches", overhead::allocation);
    return answer(made, static_cast<void*>(new Graph(*reinterpret_cast<Graph*>(graph))));
  });
}
cudaError_t cudaGraphLaunch(cudaGraphExec_t graph, cudaStream_t stream) {
  return in_context([&] {
    const Graph& kernels = *reinterpret_cast<Graph*>(graph);
    charge("launches",
           overhead::launch + overhead::graph_kernel * static_cast<double>(kernels.size()));
    cudaError_t status = cudaSuccess;
    for (const auto& kernel : kernels) status = submit(stream, When::in_turn, kernel);
    return status;
  });
}
cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  delete reinterpret_cast<Graph*>(graph);
  return cudaSuccess;
}
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t graph) {
  return cudaGraphDestroy(reinterpret_cast<cudaGraph_t>(graph));
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  return in_context([&] { return answer(event, static_cast<void*>(new Event{current_device()})); });
}
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return in_context([&] {
    return submit(stream, When::in_turn, [seconds = event_of(event).seconds] {
      return answer(seconds.get(), clock_seconds());
    });
  });
}
cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return in_context([&] { return wait_for_device(event_of(event).device); });
}
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return answer(milliseconds, 1e3 * (*event_of(end).seconds - *event_of(start).seconds));
}
cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return in_context([&] {
    delete &event_of(event);
    return cudaSuccess;
  });
}

}  // extern "C"
// NOLINTEND(readability-identifier-naming, misc-use-internal-linkage)
