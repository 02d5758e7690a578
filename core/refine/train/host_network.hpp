// A network in the host's memory, for the CPU back end and the reference.
#pragma once

#include "core/refine/train/network.hpp"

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

  std::vector<float> train(const Schedule& schedule, Monitor& monitor) override;
  FloatMatrix class_costs(std::span<const Sample> samples, Monitor& monitor) override;
  std::vector<float> sensitivities(std::span<const Sample> samples, Monitor& monitor) override;
  HostArrays<Parameters> parameters() override;

  const State& state() const { return *state_; }

 private:
  /// Runs the samples as one batch, and calls `collect` after each micro-batch.
  template <typename Collect>
  void run_batch(Task task, std::span<const Sample> samples, const Step& step, Monitor& monitor,
                 const Collect& collect);

  HostKernels kernels_;
  HostArrays<State> state_;
};

}  // namespace mdlgbc::refine
