// Refinement's descent for five members, on fine balls: four steps, and the costs of their rows.
#include "bench/workload.hpp"
#include "core/base/threads.hpp"
#include "cuda/backend.hpp"
#include "tests/support/grown.hpp"

namespace mdlgbc::bench {
namespace {

constexpr Index members = 5, steps = 4;

std::unique_ptr<Backend> backend_of(const std::string& device) {
  return device == "cpu" ? cpu::make_backend(0) : cuda::make_backend(0, 0);
}

bool add_descent_case(const std::string& stage, const std::string& device, refine::Task task) {
  return add_case(stage + "/" + device, [=](benchmark::State& state, Workload& load) {
    testing::Grown grown(testing::as_coded(load.data));
    const std::unique_ptr<refine::Refiner> refiner =
        backend_of(device)->refiner(grown.rows.knot_positions);
    std::vector<std::unique_ptr<refine::Network>> networks;
    std::vector<refine::Request> batch(members, grown.steps(steps));
    for (refine::Request& request : batch) {
      request.network = networks.emplace_back(grown.network_on(*refiner)).get();
      if (task != refine::Task::train) request.steps.clear();
    }
    repeat(state, [&] { on_threads(0, [&] { refiner->run(task, batch, load.monitor); }); });
  });
}

bool add_descent_cases(const std::string& device) {
  return add_descent_case("descent_steps", device, refine::Task::train) &&
         add_descent_case("descent_costs", device, refine::Task::costs);
}

[[maybe_unused]] const bool has_descent_cases =
    add_descent_cases("cpu") && add_descent_cases("cuda");

}  // namespace
}  // namespace mdlgbc::bench
