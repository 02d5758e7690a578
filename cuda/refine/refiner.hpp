// Refinement on a GPU. The training rows and each network's state stay there.
#pragma once

#include <optional>

#include "core/refine/launch_batcher.hpp"
#include "cuda/grow/capacity.hpp"
#include "cuda/refine/curving.hpp"
#include "cuda/refine/requests.hpp"
#include "cuda/runtime/memory_pool.hpp"

namespace mdlgbc::cuda {

using InitialArrays = HostArrays<refine::InitialParameters>;

class DeviceRefiner : public refine::Refiner {
 public:
  DeviceRefiner(int ordinal, int threads, const FloatMatrix& knot_positions, const Limits& limits);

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
  MemoryPool& pool() const { return pool_; }

 private:
  friend class DeviceNetwork;

  int ordinal_, threads_;
  Limits limits_;
  mutable MemoryPool pool_;
  std::optional<DeviceMemory> positions_memory_;
  KnotPositions knot_positions_;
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
  const refine::State& state() const { return state_; }

 private:
  std::vector<float> submit(Request request, Index answers, Monitor& monitor) const;

  const DeviceRefiner& refiner_;
  Index capacity_;
  DeviceMemory memory_;
  refine::State state_;
};

}  // namespace mdlgbc::cuda
