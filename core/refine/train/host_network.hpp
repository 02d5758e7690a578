// A network in the host's memory, for the CPU back end and the reference.
#pragma once

#include "core/refine/refiner.hpp"

namespace mdlgbc::refine {

/// A back end's own compilation of host_loops-inl.hpp.
struct HostKernels {
  void (*run)(const State&, const MicroBatch&);
  void (*multiply)(const Product&);
  Index micro_batch_rows;  ///< A multiple of `max_lanes`.
};

class HostNetwork final : public Network {
 public:
  /// `knot_positions` must outlive the network.
  HostNetwork(const HostKernels& kernels, const FloatMatrix& knot_positions, const Shape& shape,
              const HostArrays<InitialParameters>& initial);

  /// Runs the samples as one batch, and writes their part of the answer from line `first_line` on.
  void run_batch(Task task, std::span<const Sample> samples, const Step& step, Monitor& monitor,
                 FloatMatrix& answer, Index first_line = 0);
  /// Works out the parameters in use, which lag behind the deltas after a training step.
  void update_parameters() { kernels_.run(*state_, {Task::parameters}); }
  HostArrays<Parameters> parameters() const override;
  std::vector<float> deltas() const override {
    return {state_->delta.all(), state_->delta.all() + state_->delta.count};
  }
  void set_deltas(std::span<const float> deltas) override;

  const State& state() const { return *state_; }

 private:
  HostKernels kernels_;
  HostArrays<State> state_;
};

}  // namespace mdlgbc::refine
