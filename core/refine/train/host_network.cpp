#include "core/refine/train/host_network.hpp"

#include <algorithm>

namespace mdlgbc::refine {

HostNetwork::HostNetwork(const HostKernels& passes, const FloatMatrix& knot_positions,
                         const Shape& shape, const HostArrays<InitialParameters>& initial)
    : passes_(passes), state_(shape, passes.micro_batch_rows) {
  std::copy_n(initial.data(), initial.bytes(), state_.data());
  state_->knot_positions = knot_positions.values.data();
  state_->columns = knot_positions.cols;
  passes_.run(*state_, {Task::parameters});
}

template <typename Collect>
void HostNetwork::in_strips(Task task, std::span<const Sample> samples, const Step& step,
                            Monitor& monitor, const Collect& collect) {
  for (Index first = 0; first < std::ssize(samples); first += state_->strip) {
    const MicroBatch strip{task, &samples[first],
                           smaller(state_->strip, std::ssize(samples) - first), first, step};
    passes_.run(*state_, strip);
    collect(strip);
    monitor.advance();
  }
}

void HostNetwork::train(const Schedule& schedule, Monitor& monitor) {
  const std::size_t batch = schedule.samples.size() / schedule.steps.size();
  for (std::size_t k = 0; k < schedule.steps.size(); ++k) {
    in_strips(Task::train, std::span(schedule.samples).subspan(k * batch, batch), schedule.steps[k],
              monitor, [](const MicroBatch&) {});
    passes_.run(*state_, {.task = Task::correct, .step = schedule.steps[k]});
  }
}

FloatMatrix HostNetwork::class_costs(std::span<const Sample> samples, Monitor& monitor) {
  FloatMatrix costs(std::ssize(samples), state_->classes);
  in_strips(Task::costs, samples, {}, monitor, [&](const MicroBatch& strip) {
    for (Index i = 0; i < strip.count; ++i) {
      for (Index label = 0; label < costs.cols; ++label)
        costs[strip.first + i][label] = state_->costs[label * state_->strip + i];
    }
  });
  return costs;
}

std::vector<float> HostNetwork::errors(std::span<const Sample> samples, Monitor& monitor) {
  std::vector<float> errors(samples.size());
  in_strips(Task::errors, samples, {}, monitor, [&](const MicroBatch& strip) {
    std::copy_n(state_->errors, strip.count, &errors[strip.first]);
  });
  return errors;
}

std::vector<float> HostNetwork::sensitivities(std::span<const Sample> samples, Monitor& monitor) {
  in_strips(Task::sensitivities, samples, {}, monitor, [](const MicroBatch&) {});
  return {state_->sensitivities, state_->sensitivities + state_->features};
}

HostArrays<Parameters> HostNetwork::parameters() {
  HostArrays<Parameters> copy(static_cast<const Shape&>(*state_));
  std::copy_n(reinterpret_cast<const std::byte*>(state_->current.levels), copy.bytes(),
              copy.data());
  return copy;
}

}  // namespace mdlgbc::refine
