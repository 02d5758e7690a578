// The GPU's stages on the root balls. Each does the work of its namesake in cpu_stages.cpp.
#include "bench/workload.hpp"
#include "cuda/cut_search.hpp"
#include "cuda/grow.hpp"

namespace mdlgbc::bench {
namespace {

using namespace cuda;

/// With the upload of the rows and the building of the tree.
void time_neighbors(benchmark::State& state, Workload& work) {
  const Device device(0);
  Sorter sorter;
  while (state.KeepRunning())
    benchmark::DoNotOptimize(
        DeviceTraining(device, work.training, sorter, work.monitor).data().rows.gaps2);
}

template <bool with_search>
void time_roots(benchmark::State& state, Workload& work) {
  const Device device(0);
  Sorter sorter;
  const DeviceTraining on_device(device, work.training, sorter, work.monitor);
  const FitData& data = on_device.data();
  std::vector<LevelBall> roots = root_balls(work.training);
  if (roots[0].size < roots[1].size) std::swap(roots[0], roots[1]);
  Level level;
  level.assign(device, roots);
  const std::vector<BallMeasure> measures = measure_balls(device, data, level.view());
  for (int i = 0; i < 2; ++i) roots[i].set_measure(measures[i]);
  level.assign(device, roots);
  Orders orders;
  CutSearch search;
  const OrdersView sorted = orders.build(device, data, level, sorter);
  device.synchronize();
  while (state.KeepRunning()) {
    if (with_search) {
      search.run(device, data, level, sorted, work.monitor);
    } else {
      orders.build(device, data, level, sorter);
      device.synchronize();
    }
  }
}

[[maybe_unused]] const bool added = add_case("neighbors/cuda", &time_neighbors) &&
                                    add_case("sorts_and_scans/cuda", &time_roots<false>) &&
                                    add_case("cut_evaluation/cuda", &time_roots<true>);

}  // namespace
}  // namespace mdlgbc::bench
