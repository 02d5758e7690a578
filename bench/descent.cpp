// Refinement's descent for five members, on fine balls: four steps, and the misses of their rows.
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

/// Times `work(descent, course, monitor)`.
template <typename Work>
bool add_descent_case(const std::string& stage, const std::string& device, Work work) {
  return add_case(stage + "/" + device, [=](benchmark::State& state, Workload& load) {
    testing::Grown grown(load.data);
    const refine::Course course = grown.course(steps);
    const std::unique_ptr<refine::Refiner> refiner = backend_of(device)->refiner(grown.rows.places);
    std::array<std::unique_ptr<refine::Descent>, members> descents;
    for (auto& descent : descents) descent = refiner->start(grown.start.shape, grown.start.given);
    repeat(state, [&] {
      refine::side_by_side(
          stage, members, 1, {0, refiner->meeting()}, load.monitor,
          [&](const refine::Job& job) { work(*descents[job.member], course, job.monitor); });
    });
  });
}

bool add_descent_cases(const std::string& device) {
  using refine::Course, refine::Descent;
  return add_descent_case("descent_steps", device,
                          [](Descent& descent, const Course& course, Monitor& monitor) {
                            descent.follow(course, monitor);
                          }) &&
         add_descent_case("descent_misses", device,
                          [](Descent& descent, const Course& course, Monitor& monitor) {
                            benchmark::DoNotOptimize(descent.misses(course.picks, monitor));
                          });
}

[[maybe_unused]] const bool added = add_descent_cases("cpu") && add_descent_cases("cuda");

}  // namespace
}  // namespace mdlgbc::bench
