// The whole fit and prediction, through the public interface.
#include "bench/workload.hpp"
#include "mdlgbc/classifier.hpp"

namespace mdlgbc::bench {
namespace {

bool add_cases(const std::string& device) {
  add_case("fit/" + device, [device](benchmark::State& state, Workload& work) {
    Classifier classifier({device});
    repeat(state, [&] { classifier.fit(work.data.features, work.data.labels); });
  });
  return add_case("predict/" + device, [device](benchmark::State& state, Workload& work) {
    const Classifier classifier =
        Classifier({"cpu"}).fit(work.data.features, work.data.labels).with_options({device});
    classifier.class_costs({work.data.features.data(), 1, work.training.features()});
    repeat(state, [&] { benchmark::DoNotOptimize(classifier.class_costs(work.data.features)); });
  });
}

[[maybe_unused]] const bool has_whole_cases = add_cases("cpu") && add_cases("cuda");

}  // namespace
}  // namespace mdlgbc::bench
