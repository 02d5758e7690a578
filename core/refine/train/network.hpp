#pragma once

#include <span>

#include "core/base/monitor.hpp"
#include "core/refine/train/state.hpp"

namespace mdlgbc::refine {

/// One member's mixture as a network in training, on any device. step-inl.hpp has its layers. The
/// monitor is only asked whether to stop.
class Network {
 public:
  virtual ~Network() = default;

  /// Returns the error of each sample, as its step found it: the probability of the wrong classes.
  virtual std::vector<float> train(const Schedule& schedule, Monitor& monitor) = 0;
  /// [samples, classes] All the costs of one sample may be off by the same constant.
  virtual FloatMatrix class_costs(std::span<const Sample> samples, Monitor& monitor) = 0;
  /// For each feature, the sum over the samples of (weight * the error's gradient along it)^2.
  virtual std::vector<float> sensitivities(std::span<const Sample> samples, Monitor& monitor) = 0;
  virtual HostArrays<Parameters> parameters() = 0;
};

}  // namespace mdlgbc::refine
