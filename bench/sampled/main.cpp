// sampled-sim gaps|fit|refine FILE [LEVELS [BLOCKS]]: the modelled time of a job that is too long
// to simulate whole, as JSON. `./run bench million` runs it, and docs/benchmarks/gpu.md explains
// it.
#include <fmt/format.h>

#include "bench/sampled/refiner.hpp"
#include "core/insight/held_out.hpp"
#include "core/refine/fit.hpp"
#include "cpu/backend.hpp"
#include "tests/support/cases.hpp"

namespace mdlgbc::bench {
namespace {

std::string json_of(const std::map<std::string, double>& values) {
  std::vector<std::string> members;
  for (const auto& [name, value] : values)
    members.push_back(fmt::format(R"("{}": {})", name, value));
  return fmt::format("{{{}}}", fmt::join(members, ", "));
}

void print(const Ledger& ledger, const std::map<std::string, double>& figures) {
  std::vector<std::string> stages;
  for (const auto& [name, bill] : ledger) {
    stages.push_back(fmt::format(
        R"("{}": {{"kernels": {}, "overheads": {}, "host_measured": {}, "host_scaled": {}}})", name,
        json_of(bill.kernels), json_of(bill.overheads), bill.host_measured, bill.host_scaled));
  }
  fmt::print("{{\"figures\": {}, \"stages\": {{\n{}}}}}\n", json_of(figures),
             fmt::join(stages, ",\n"));
}

void model_plain_fit(const testing::Data& data, Sampling sampling) {
  const FeatureRows features(data.features);
  std::optional<TrainingClasses> classes;
  std::optional<UnscaledRows> unscaled;
  const double preparing = seconds_of([&] {
    classes.emplace(data.labels, features.cols(), Variant());
    unscaled.emplace(features, *classes, classes->unfitted_model(features, 1), 1);
  });
  Monitor monitor;
  cuda::GrownTrees known;
  const double growing = seconds_of([&] {
    if (sampling.levels > 0)
      known.trees = cpu::make_backend(1)->fit(*unscaled, monitor, &known.rows).trees;
  });
  std::optional<cuda::Device> device(0);
  Ledger ledger = sample_growth(*device, *classes, rounding(*device, *unscaled), known, sampling);
  ledger["uploads"] += Bill::of([&] { device.reset(); });
  ledger["the host alone"].host_measured = preparing;
  print(ledger, {{"cpu_seconds", sampling.levels > 0 ? preparing + growing : 0}});
}

void model_refined_fit(const testing::CodedData& data, Sampling sampling) {
  RefinedAccounts accounts{sampling};
  Monitor monitor;
  Model model;
  const double seconds = seconds_of([&] {
    std::vector<HeldOut> held_out;
    const refine::TrainingData rows(data.rows, data.labels, data.unfitted(), {1}, monitor);
    model = refine::fit(rows, *make_shadowed_backend(accounts), {1}, monitor, nullptr, &held_out);
    Matrix learned = take_rows(data.rows, insight::never_held_out(rows.input_rows, held_out));
    insight::measure_on_held_out(
        {std::move(held_out), data.rows, data.labels.codes(), {}, std::move(learned)},
        *cpu::make_backend(1), 1, monitor, model);
  });
  const double on_cpu = seconds - accounts.simulating;
  accounts.ledger["the host alone"].host_measured =
      on_cpu - accounts.cpu_steps - accounts.cpu_others;
  print(accounts.ledger, {{"cpu_seconds", on_cpu},
                          {"cpu_steps_seconds", accounts.cpu_steps},
                          {"steps", accounts.steps},
                          {"balls", model.ball_count()}});
}

void run(const std::vector<std::string>& arguments) {
  const std::string job = arguments.size() >= 2 && arguments.size() <= 4 ? arguments[0] : "";
  if (job != "gaps" && job != "fit" && job != "refine")
    throw InputError(
        "give gaps, fit or refine, then a table, and perhaps how many levels and blocks to "
        "simulate");
  if (gpu_sim::settings().model.empty()) gpu_sim::settings().model = "rtx4090";
  gpu_sim::settings().memory_bytes = Index{24} << 30;
  Sampling sampling;
  if (arguments.size() > 2) sampling.levels = larger(1, std::stoi(arguments[2]));
  if (arguments.size() > 3) sampling.gap_blocks = std::stoi(arguments[3]);
  if (job == "gaps") sampling.levels = 0;
  if (job == "refine") {
    model_refined_fit(testing::read_coded(arguments[1], true), sampling);
  } else {
    model_plain_fit(testing::read(arguments[1]), sampling);
  }
}

}  // namespace
}  // namespace mdlgbc::bench

int main(int count, char** arguments) try {
  mdlgbc::bench::run({arguments + 1, arguments + count});
} catch (const std::exception& error) {
  std::fprintf(stderr, "sampled-sim: %s\n", error.what());
  return 2;
}
