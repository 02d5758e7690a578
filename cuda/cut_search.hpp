#pragma once

#include "core/monitor.hpp"
#include "cuda/orders.hpp"

namespace mdlgbc::cuda {

struct BestCut {
  Candidate candidate;  ///< Its cut is 0 where M1 won.
  BallMeasure first, second;
};

/// Measures balls from their members alone, as the roots need.
std::vector<BallMeasure> measure_balls(const Device& device, const FitData& data,
                                       const LevelView& level);

/// Finds the shortest cut of every ball of a level. Each order evaluates its lowest-bounded cut,
/// raises its bounds from what it saw, and repeats until no cut can beat the ball's best.
class CutSearch {
 public:
  /// Leaves the members of each ball that is cut in the order that won.
  std::vector<BestCut> run(const Device& device, const FitData& data, const Level& level,
                           const OrdersView& orders, Monitor& monitor);

 private:
  // Only kernels know the types in these two.
  DeviceArray<std::byte> tiles_, searches_;
  CenterArrays centers_;
  DeviceArray<unsigned long long> ball_best_;
  DeviceArray<BestCut> order_best_, winners_;
  DeviceArray<int> last_busy_round_;
};

}  // namespace mdlgbc::cuda
