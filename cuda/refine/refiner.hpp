// Refinement on a GPU. The rows and each descent's tables stay there.
#pragma once

#include <optional>

#include "core/refine/launch_batcher.hpp"
#include "cuda/grow/capacity.hpp"
#include "cuda/refine/curving.hpp"
#include "cuda/runtime/memory_pool.hpp"

namespace mdlgbc::cuda {

/// What a descent asks of the device.
struct Request : refine::LaunchBatcher::Request {
  const refine::State* state;
  refine::Task task;
  std::span<const refine::Sample> samples;
  std::span<const refine::Step> steps;  ///< For `Task::train`.
  std::span<float> answers;             ///< Each strip's, as `State` lays them out.
};

class DeviceRefiner : public refine::Refiner {
 public:
  DeviceRefiner(int ordinal, int threads, const refine::FloatMatrix& knot_positions,
                const Limits& limits);

  std::vector<refine::GrownModel> grow(std::span<const refine::CurvedRows> versions,
                                       const TrainingClasses& classes,
                                       Monitor& monitor) const override;
  refine::AxisSpread spread(const refine::AxisQuery& query) const override;
  std::unique_ptr<refine::Network> start(
      const refine::Shape& shape,
      const refine::HostArrays<refine::InitialParameters>& initial) const override;
  refine::LaunchBatcher* batcher() const override { return &batcher_; }

  /// Does errands of one task in the same launches, and waits for the device once.
  virtual void run_together(std::span<Request* const> requests, Monitor& monitor) const;

 protected:
  MemoryPool& pool() const { return pool_; }

 private:
  friend class DeviceNetwork;

  int ordinal_, threads_;
  Limits limits_;
  mutable MemoryPool pool_;
  std::optional<Arena> positions_memory_;
  KnotPositions knot_positions_;
  mutable refine::LaunchBatcher batcher_;
};

class DeviceNetwork final : public refine::Network {
 public:
  DeviceNetwork(const DeviceRefiner& refiner, const Device& device, const refine::Shape& shape,
                const refine::HostArrays<refine::InitialParameters>& initial);

  void train(const refine::Schedule& schedule, Monitor& monitor) override;
  refine::FloatMatrix class_costs(std::span<const refine::Sample> samples,
                                  Monitor& monitor) override;
  std::vector<float> errors(std::span<const refine::Sample> samples, Monitor& monitor) override;
  std::vector<float> sensitivities(std::span<const refine::Sample> samples,
                                   Monitor& monitor) override;
  refine::HostArrays<refine::Parameters> parameters() override;

  /// Its pointers are the device's.
  const refine::State& state() const { return state_; }

 private:
  std::vector<float> ask(Request request, Index answers, Monitor& monitor) const;

  const DeviceRefiner& refiner_;
  Arena memory_;
  refine::State state_;
};

}  // namespace mdlgbc::cuda
