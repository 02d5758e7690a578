// Refinement on a GPU. The rows and each descent's tables stay there.
#pragma once

#include <optional>

#include "core/refine/launch_batcher.hpp"
#include "cuda/grow/capacity.hpp"
#include "cuda/refine/curving.hpp"
#include "cuda/runtime/memory_pool.hpp"

namespace mdlgbc::cuda {

/// What a descent asks of the device.
struct Errand : refine::Meeting::Request {
  const refine::State* state;
  refine::Task task;
  std::span<const refine::Pick> picks;
  std::span<const refine::Step> steps;  ///< For `Task::learn`.
  std::span<float> answers;             ///< Each strip's, as `State` lays them out.
};

class DeviceRefiner : public refine::Refiner {
 public:
  DeviceRefiner(int ordinal, int threads, const refine::Floats& places, const Limits& limits);

  std::vector<refine::GrownModel> grow(std::span<const refine::CurvedRows> versions,
                                       const TrainingClasses& classes,
                                       Monitor& monitor) const override;
  refine::AxisSpread spread(const refine::AxisQuery& query) const override;
  std::unique_ptr<refine::Descent> start(const refine::Shape& shape,
                                         const refine::Owned<refine::Given>& given) const override;
  refine::Meeting* meeting() const override { return &meeting_; }

  /// Does errands of one task in the same launches, and waits for the device once.
  virtual void run_together(std::span<Errand* const> errands, Monitor& monitor) const;

 protected:
  Spares& spares() const { return spares_; }

 private:
  friend class DeviceDescent;

  int ordinal_, threads_;
  Limits limits_;
  mutable Spares spares_;
  std::optional<Arena> places_memory_;
  Places places_;
  mutable refine::Meeting meeting_;
};

class DeviceDescent final : public refine::Descent {
 public:
  DeviceDescent(const DeviceRefiner& refiner, const Device& device, const refine::Shape& shape,
                const refine::Owned<refine::Given>& given);

  void follow(const refine::Course& course, Monitor& monitor) override;
  refine::Floats class_costs(std::span<const refine::Pick> picks, Monitor& monitor) override;
  std::vector<float> misses(std::span<const refine::Pick> picks, Monitor& monitor) override;
  std::vector<float> sensitivities(std::span<const refine::Pick> picks, Monitor& monitor) override;
  refine::Owned<refine::Corrected> corrected() override;

  /// Its pointers are the device's.
  const refine::State& state() const { return state_; }

 private:
  std::vector<float> ask(Errand errand, Index answers, Monitor& monitor) const;

  const DeviceRefiner& refiner_;
  Arena memory_;
  refine::State state_;
};

}  // namespace mdlgbc::cuda
