#pragma once

#include "core/refine/refiner.hpp"
#include "cuda/refine/curving.hpp"
#include "cuda/refine/step.hpp"
#include "cuda/runtime/memory.hpp"

namespace mdlgbc::cuda {

/// A network whose state lies on a GPU.
class DeviceNetwork final : public refine::Network {
 public:
  /// The pool must outlive it.
  DeviceNetwork(int ordinal, Pool& pool, KnotPositions knot_positions, const refine::Shape& shape,
                const HostArrays<refine::InitialParameters>& initial);

  HostArrays<refine::Parameters> parameters() const override;
  std::vector<float> deltas() const override;
  void set_deltas(std::span<const float> deltas) override;

  /// Its pointers are the device's.
  const NetworkArrays& state() const { return state_; }

 private:
  Device device() const { return Device(ordinal_, pool_); }
  void update_parameters(const Device& device) const;

  int ordinal_;
  Pool* pool_;
  DeviceMemory memory_;
  NetworkArrays state_;
};

/// `Refiner::run` for such networks. All members share each launch.
std::vector<FloatMatrix> run_requests(const Device& device, refine::Task task,
                                      std::span<const refine::Request> batch, Monitor& monitor);

}  // namespace mdlgbc::cuda
