#include "core/refine/train/host_network.hpp"

#include <algorithm>

namespace mdlgbc::refine {

HostNetwork::HostNetwork(const HostKernels& kernels, const FloatMatrix& knot_positions,
                         const Shape& shape, const HostArrays<InitialParameters>& initial)
    : kernels_(kernels), state_(shape, kernels.micro_batch_rows) {
  // The state's block begins with the initial parameters.
  std::copy_n(initial.data(), initial.bytes(), state_.data());
  state_->knot_positions = knot_positions.values.data();
  state_->columns = knot_positions.cols;
  update_parameters();
}

void HostNetwork::run_batch(Task task, std::span<const Sample> samples, const Step& step,
                            Monitor& monitor, FloatMatrix& answer, Index first_line) {
  const float* const results = task == Task::costs ? state_->costs : state_->errors;
  for (Index first = 0, all = std::ssize(samples); first < all; first += state_->capacity) {
    const Index count = smaller(state_->capacity, all - first);
    kernels_.run(*state_, {task, &samples[first], count, first, step, first + count == all});
    for (Index i = 0; i < count && task != Task::sensitivities; ++i) {
      for (Index k = 0; k < answer.cols; ++k)
        answer[first_line + first + i][k] = results[k * state_->capacity + i];
    }
    monitor.advance();
  }
  if (task == Task::sensitivities) std::copy_n(state_->sensitivities, answer.cols, answer[0]);
}

void HostNetwork::set_deltas(std::span<const float> deltas) {
  std::ranges::copy(deltas, state_->delta.all());
  update_parameters();
}

HostArrays<Parameters> HostNetwork::parameters() const {
  HostArrays<Parameters> copy(static_cast<const Shape&>(*state_));
  std::memcpy(copy.data(), state_->current.levels, copy.bytes());
  return copy;
}

}  // namespace mdlgbc::refine
