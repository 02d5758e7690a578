// Descents in the host's memory, for any back end that has passes to run there.
#pragma once

#include "core/refine/train/network.hpp"

namespace mdlgbc::refine {

struct HostKernels {
  void (*run)(const State&, const MicroBatch&);
  void (*multiply)(const Product&);
  Index micro_batch_rows;  ///< A multiple of `max_lanes`.
};

class HostNetwork final : public Network {
 public:
  /// `knot_positions` must outlive it.
  HostNetwork(const HostKernels& passes, const FloatMatrix& knot_positions, const Shape& shape,
              const HostArrays<InitialParameters>& initial);

  void train(const Schedule& schedule, Monitor& monitor) override;
  FloatMatrix class_costs(std::span<const Sample> samples, Monitor& monitor) override;
  std::vector<float> errors(std::span<const Sample> samples, Monitor& monitor) override;
  std::vector<float> sensitivities(std::span<const Sample> samples, Monitor& monitor) override;
  HostArrays<Parameters> parameters() override;

  const State& state() const { return *state_; }

 private:
  template <typename Collect>
  void in_strips(Task task, std::span<const Sample> samples, const Step& step, Monitor& monitor,
                 const Collect& collect);

  HostKernels passes_;
  HostArrays<State> state_;
};

}  // namespace mdlgbc::refine
