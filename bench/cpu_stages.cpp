// The CPU's stages on the root balls. Each does the work of its namesake in cuda_stages.cpp.
#include "bench/workload.hpp"
#include "core/base/threads.hpp"
#include "cpu/grow/cut_search.hpp"
#include "cpu/grow/grow.hpp"
#include "cpu/neighbors/row_gaps.hpp"

namespace mdlgbc::bench::on_cpu {
namespace {

using namespace cpu;

struct Root {
  Root(const FitData& data, std::int32_t label)
      : row_ids(data.training.class_rows(label)),
        measured(measure_root(data, row_ids, label)),
        orders(data),
        search(data) {}

  std::span<const RowId> row_ids;
  MeasuredBall measured;
  BallOrders orders;
  CutSearch search;
};

void time_neighbors(benchmark::State& state, Workload& work) {
  while (state.KeepRunning())
    benchmark::DoNotOptimize(row_gaps(NeighborTree(work.training, work.monitor), work.monitor));
}

template <bool with_search>
void time_roots(benchmark::State& state, Workload& work) {
  const NeighborTree tree(work.training, work.monitor);
  const std::vector<double> gaps2 = row_gaps(tree, work.monitor);
  const Nonzeros nonzeros(work.training);
  const FitData data{work.training, tree, nonzeros, gaps2, work.monitor};
  std::array<Root, 2> roots{Root(data, 0), Root(data, 1)};
  const auto for_each_root = [&](const auto& step) {
    for_each_range(2, 1, [&](Index label, Index /*end*/) { step(roots[label], label); });
  };
  const auto sort = [&](Root& root, Index label) {
    root.orders.build(root.row_ids, root.measured.moments, label);
  };
  for_each_root(sort);
  while (state.KeepRunning()) {
    if (with_search) {
      for_each_root([](Root& root, Index label) {
        root.search.run(root.orders, root.row_ids, label, root.measured);
      });
    } else {
      for_each_root(sort);
    }
  }
}

[[maybe_unused]] const bool has_cpu_cases = add_case("neighbors/cpu", &time_neighbors) &&
                                            add_case("sorts_and_scans/cpu", &time_roots<false>) &&
                                            add_case("cut_evaluation/cpu", &time_roots<true>);

}  // namespace
}  // namespace mdlgbc::bench::on_cpu
