// Refinement's descent for five members, on fine balls: four steps, and the costs of their rows.
#include "bench/workload.hpp"
#include "core/refine/member_threads.hpp"
#include "cuda/backend.hpp"
#include "tests/support/grown.hpp"

namespace mdlgbc::bench {
namespace {

constexpr Index members = 5, steps = 4;

std::unique_ptr<Backend> backend_of(const std::string& device) {
  return device == "cpu" ? cpu::make_backend(0) : cuda::make_backend(0, 0);
}

/// Times `work(network, schedule, monitor)`.
template <typename Work>
bool add_descent_case(const std::string& stage, const std::string& device, Work work) {
  return add_case(stage + "/" + device, [=](benchmark::State& state, Workload& load) {
    testing::Grown grown(testing::as_coded(load.data));
    const refine::Schedule schedule = grown.schedule(steps);
    const std::unique_ptr<refine::Refiner> refiner =
        backend_of(device)->refiner(grown.rows.knot_positions);
    std::array<std::unique_ptr<refine::Network>, members> descents;
    for (auto& network : descents)
      network = refiner->make_network(grown.start.shape, grown.start.initial);
    repeat(state, [&] {
      refine::MemberThreads{0, refiner->batcher()}.for_each_member(
          stage, members, 1, load.monitor,
          [&](const refine::Job& job) { work(*descents[job.member], schedule, job.monitor); });
    });
  });
}

bool add_descent_cases(const std::string& device) {
  using refine::Schedule, refine::Network;
  return add_descent_case("descent_steps", device,
                          [](Network& network, const Schedule& schedule, Monitor& monitor) {
                            network.train(schedule, monitor);
                          }) &&
         add_descent_case(
             "descent_costs", device,
             [](Network& network, const Schedule& schedule, Monitor& monitor) {
               benchmark::DoNotOptimize(network.class_costs(schedule.samples, monitor));
             });
}

[[maybe_unused]] const bool has_descent_cases =
    add_descent_cases("cpu") && add_descent_cases("cuda");

}  // namespace
}  // namespace mdlgbc::bench
