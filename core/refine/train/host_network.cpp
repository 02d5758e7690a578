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
  kernels_.run(*state_, {Task::parameters});
}

template <typename Collect>
void HostNetwork::run_batch(Task task, std::span<const Sample> samples, const Step& step,
                            Monitor& monitor, const Collect& collect) {
  for (Index first = 0, all = std::ssize(samples); first < all; first += state_->capacity) {
    const Index count = smaller(state_->capacity, all - first);
    const MicroBatch batch{task, &samples[first], count, first, step, first + count == all};
    kernels_.run(*state_, batch);
    collect(batch);
    monitor.advance();
  }
}

std::vector<float> HostNetwork::train(const Schedule& schedule, Monitor& monitor) {
  std::vector<float> errors;
  const auto collect = [&](Batch batch) {
    errors.insert(errors.end(), state_->errors, state_->errors + batch.count);
  };
  const std::size_t size = schedule.samples.size() / schedule.steps.size();
  for (std::size_t k = 0; k < schedule.steps.size(); ++k) {
    run_batch(Task::train, std::span(schedule.samples).subspan(k * size, size), schedule.steps[k],
              monitor, collect);
  }
  kernels_.run(*state_, {Task::parameters});
  return errors;
}

FloatMatrix HostNetwork::class_costs(std::span<const Sample> samples, Monitor& monitor) {
  FloatMatrix costs(std::ssize(samples), state_->classes);
  run_batch(Task::costs, samples, {}, monitor, [&](Batch batch) {
    for (Index i = 0; i < batch.count; ++i) {
      for (Index label = 0; label < costs.cols; ++label)
        costs[batch.first + i][label] = state_->costs[label * state_->capacity + i];
    }
  });
  return costs;
}

std::vector<float> HostNetwork::sensitivities(std::span<const Sample> samples, Monitor& monitor) {
  run_batch(Task::sensitivities, samples, {}, monitor, [](Batch) {});
  return {state_->sensitivities, state_->sensitivities + state_->features};
}

HostArrays<Parameters> HostNetwork::parameters() {
  HostArrays<Parameters> copy(static_cast<const Shape&>(*state_));
  std::memcpy(copy.data(), state_->current.levels, copy.bytes());
  return copy;
}

}  // namespace mdlgbc::refine
