#include "cuda/runtime/repeat.hpp"

namespace mdlgbc::cuda {
namespace {

constexpr Index fewest_graph_launches = 10;

struct DestroyGraph {
  void operator()(cudaGraph_t graph) const { forget(cudaGraphDestroy(graph)); }
  /// CUDA lets launches that are under way run to their end.
  void operator()(cudaGraphExec_t graph) const { forget(cudaGraphExecDestroy(graph)); }
};

/// Null if the capture was broken, as it is when another thread waits for the whole device.
std::unique_ptr<CUgraphExec_st, DestroyGraph> make_graph(const Device& device,
                                                         const std::function<void()>& launch) {
  check(cudaStreamBeginCapture(device.stream(), cudaStreamCaptureModeThreadLocal),
        "making a graph");
  std::exception_ptr failure;
  try {
    launch();
  } catch (...) {
    failure = std::current_exception();  // The capture must end either way.
  }
  cudaGraph_t captured = nullptr;
  const cudaError_t status = cudaStreamEndCapture(device.stream(), &captured);
  const std::unique_ptr<CUgraph_st, DestroyGraph> owner(captured);
  if (status == cudaErrorStreamCaptureInvalidated) {
    forget(status);
    return nullptr;  // Nothing has run, and a launch that failed for another reason will again.
  }
  if (failure) {
    forget(status);
    std::rethrow_exception(failure);
  }
  check(status, "making a graph");
  cudaGraphExec_t graph = nullptr;
  check(cudaGraphInstantiateWithFlags(&graph, captured, 0), "making a graph");
  return {graph, {}};
}

}  // namespace

void repeat_launches(const Device& device, Monitor& monitor, Index times,
                     const std::function<void()>& launch) {
  const auto graph = times >= fewest_graph_launches ? make_graph(device, launch) : nullptr;
  for (Index k = 0; k < times; ++k) {
    if (graph) {
      check(cudaGraphLaunch(graph.get(), device.stream()), "launching a graph");
    } else {
      launch();
    }
    monitor.advance();
  }
}

}  // namespace mdlgbc::cuda
