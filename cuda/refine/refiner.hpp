// Refinement on a GPU. The training rows and each network's state stay there.
#pragma once

#include <optional>
#include <semaphore>

#include "core/refine/launch_batcher.hpp"
#include "cuda/refine/budget.hpp"
#include "cuda/refine/curving.hpp"
#include "cuda/refine/requests.hpp"
#include "cuda/runtime/pool.hpp"

namespace mdlgbc::cuda {

using InitialArrays = HostArrays<refine::InitialParameters>;

class DeviceRefiner : public refine::Refiner {
 public:
  DeviceRefiner(int ordinal, int threads, const FloatMatrix& knot_positions, const Limits& limits);

  void plan(std::span<const refine::Demand> stages) const override;
  std::vector<refine::GrownModel> grow(std::span<const refine::CurvedRows> versions,
                                       const TrainingClasses& classes,
                                       Monitor& monitor) const override;
  refine::AxisSpread spread(const refine::AxisQuery& query) const override;
  std::unique_ptr<refine::Network> make_network(const refine::Shape& shape,
                                                const InitialArrays& initial) const override;
  refine::LaunchBatcher* batcher() const override { return &batcher_; }

 protected:
  /// Calls `run_requests`. A benchmark overrides this to simulate only a sample of the work.
  virtual void run_together(std::span<Request* const> requests, Monitor& monitor) const;
  Pool& pool() const { return pool_; }
  /// They are sent on first use, so that `plan` can refuse a fit before it takes any memory.
  KnotPositions knot_positions() const;

 private:
  friend class DeviceNetwork;

  /// Waits until there is memory for one more growth, and holds that while the result lives.
  auto wait_to_grow() const;

  int ordinal_, threads_;
  Limits limits_;
  const FloatMatrix& positions_on_host_;
  mutable Pool pool_;
  mutable std::mutex positions_mutex_;
  mutable std::optional<DeviceMemory> positions_memory_;
  mutable const float* positions_ = nullptr;
  mutable MemoryNeed need_;
  mutable std::optional<std::counting_semaphore<>> free_growths_;
  mutable refine::LaunchBatcher batcher_;
};

/// Each call becomes a `Request`, which waits until the other members have made theirs.
class DeviceNetwork final : public refine::Network {
 public:
  using Samples = std::span<const refine::Sample>;

  DeviceNetwork(const DeviceRefiner& refiner, const Device& device, const refine::Shape& shape,
                const InitialArrays& initial);

  std::vector<float> train(const refine::Schedule& schedule, Monitor& monitor) override;
  FloatMatrix class_costs(Samples samples, Monitor& monitor) override;
  std::vector<float> sensitivities(Samples samples, Monitor& monitor) override;
  HostArrays<refine::Parameters> parameters() override;

  /// Its pointers are the device's.
  const NetworkArrays& state() const { return state_; }

 private:
  std::vector<float> submit(Request request, Index answers, Monitor& monitor) const;

  const DeviceRefiner& refiner_;
  Index capacity_;
  DeviceMemory memory_;
  NetworkArrays state_;
};

}  // namespace mdlgbc::cuda
