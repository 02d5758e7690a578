// Refinement on a GPU. The training rows and each network's state stay there.
#pragma once

#include <optional>

#include "cuda/grow/capacity.hpp"
#include "cuda/refine/network.hpp"
#include "cuda/runtime/pool.hpp"

namespace mdlgbc::cuda {

class DeviceRefiner : public refine::Refiner {
 public:
  DeviceRefiner(int ordinal, int threads, const FloatMatrix& knot_positions, const Limits& limits);

  std::vector<refine::GrownModel> grow(std::span<const refine::CurvedRows> versions,
                                       const TrainingClasses& classes,
                                       Monitor& monitor) const override;
  refine::AxisSpread spread(const refine::AxisQuery& query) const override;
  std::unique_ptr<refine::Network> make_network(
      const refine::Shape& shape,
      const HostArrays<refine::InitialParameters>& initial) const override;
  std::vector<FloatMatrix> run(refine::Task task, std::span<const refine::Request> batch,
                               Monitor& monitor) const override;

 protected:
  Pool& pool() const { return pool_; }
  KnotPositions knot_positions() const { return positions_; }

 private:
  int ordinal_, threads_;
  Limits limits_;
  mutable Pool pool_;
  std::optional<DeviceMemory> positions_memory_;
  KnotPositions positions_;
  Index spare_bytes_;  ///< What was free once the rows had been sent.
  mutable std::mutex large_growth_;
};

}  // namespace mdlgbc::cuda
