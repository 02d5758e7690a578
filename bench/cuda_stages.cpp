// The GPU's stages on the root balls. Three do the work of their namesakes in cpu_stages.cpp, and
// the others are parts of sorts_and_scans.
#include <algorithm>

#include "bench/workload.hpp"
#include "cuda/grow/grow.hpp"

namespace mdlgbc::bench::on_gpu {
namespace {

using namespace cuda;

/// With the allocation, the upload of the rows and the building of the tree.
void time_neighbors(benchmark::State& state, Workload& work) {
  const cuda::Device device(0);
  repeat(state, [&] {
    const DeviceTraining on_device(device, work.training, {uploading(device, work.training)}, {},
                                   work.monitor);
    device.synchronize();
  });
}

/// Times `step(fit, space, orders)` once the roots' orders have been built.
template <typename Step>
bool add_root_case(const std::string& stage, Step step) {
  return add_case(stage + "/cuda", [step](benchmark::State& state, Workload& work) {
    const cuda::Device device(0);
    DeviceTraining on_device(device, work.training, {uploading(device, work.training)}, {},
                             work.monitor);
    Workspace& space = on_device.space();
    std::vector<LevelBall> roots = on_device.roots(work.training);
    std::ranges::sort(roots, std::greater(), &LevelBall::size);
    space.level.assign(device, roots);
    const OrdersView orders = space.orders.build(on_device.fit(), space.level);
    device.synchronize();
    repeat(state, [&] {
      step(on_device.fit(), space, orders);
      device.synchronize();
    });
  });
}

void build_orders(const Fit& fit, Workspace& space, const OrdersView& /*orders*/) {
  space.orders.build(fit, space.level);
}

void search_cuts(const Fit& fit, Workspace& space, const OrdersView& orders) {
  space.search.run(fit, space.level, orders);
}

void find_negatives(const Fit& fit, Workspace& space, const OrdersView& /*orders*/) {
  space.orders.find_negatives(fit, space.level.view());
}

void find_matrices(const Fit& fit, Workspace& space, const OrdersView& /*orders*/) {
  space.orders.find_matrices(fit, space.level);
}

void sort_by_directions(const Fit& fit, Workspace& space, const OrdersView& /*orders*/) {
  space.orders.sort_by_directions(fit, space.level);
}

void sum_prefixes(const Fit& fit, Workspace& space, const OrdersView& orders) {
  fit.moments.sum_orders(fit.device, fit.rows, space.level.view(), orders.sequences.rows,
                         order_count);
}

[[maybe_unused]] const bool has_cuda_cases =
    add_case("neighbors/cuda", &time_neighbors) &&
    add_root_case("sorts_and_scans", &build_orders) &&
    add_root_case("cut_evaluation", &search_cuts) && add_root_case("matrices", &find_matrices) &&
    add_root_case("nearest_negatives", &find_negatives) &&
    add_root_case("projection_sorts", &sort_by_directions) &&
    add_root_case("prefix_sums", &sum_prefixes);

}  // namespace
}  // namespace mdlgbc::bench::on_gpu
