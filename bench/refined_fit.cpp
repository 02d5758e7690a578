// refined_fit-sim FILE [--all-growths]: the modelled time of a refined fit that is too long to
// simulate whole.
//
// The fit runs as it would on a GPU, with one thread, but the CPU gives the answers. Of all growths
// and requests of about one size, the first is simulated and stands for the rest. A schedule is
// extrapolated from its first two steps.
#include <fmt/core.h>

#include <chrono>
#include <cmath>

#include "core/refine/fit.hpp"
#include "cpu/backend.hpp"
#include "cuda/grow/grow.hpp"
#include "cuda/refine/refiner.hpp"
#include "tests/gpu_sim/gpu_sim.hpp"
#include "tests/gpu_sim/timing/card.hpp"
#include "tests/support/cases.hpp"

namespace mdlgbc::bench {
namespace {

using namespace refine;

/// Sizes within this factor may count as one.
constexpr double like_sizes = 1.6;

/// Adds the time that it lives to a total.
class Stopwatch {
 public:
  explicit Stopwatch(double& total) : total_(total) {}
  ~Stopwatch() { total_ += std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;

  double& total_;
  Clock::time_point start_ = Clock::now();
};

template <typename Work>
double seconds_of(const Work& work) {
  double seconds = 0;
  {
    const Stopwatch watch(seconds);
    work();
  }
  return seconds;
}

/// Modelled seconds by kernel and overhead, and the host's measured ones as "host".
struct Bill : std::map<std::string, double> {
  void add(const Bill& other, double times = 1) {
    for (const auto& [name, seconds] : other) (*this)[name] += times * seconds;
  }
  double modelled() const {
    double sum = 0;
    for (const auto& [name, seconds] : *this) sum += name == "host" ? 0 : seconds;
    return sum;
  }
};

class Ledger {
 public:
  /// Runs work whose time is not the fit's own.
  template <typename Work>
  auto aside(const Work& work) {
    const Stopwatch watch(seconds_aside);
    return work();
  }

  template <typename Work>
  Bill simulate(const Work& work) {
    gpu_sim::Counters& counted = gpu_sim::counters() = {};
    const double seconds = seconds_of(work);
    seconds_aside += seconds;
    Bill bill;
    for (const auto& [name, kernel] : counted.kernels) bill[name] = kernel.modelled_seconds;
    for (const auto& [name, overhead] : counted.overheads) bill["(" + name + ")"] = overhead;
    bill["host"] = seconds - counted.simulator_seconds;
    return bill;
  }

  /// What work of this kind and size costs. It is simulated only if it is the first.
  template <typename Work>
  Bill like(const std::string& kind, double size, const Work& work) {
    const auto [known, is_new] =
        samples.try_emplace({kind, std::lround(std::log(size) / std::log(like_sizes))});
    if (!is_new) return known->second;
    const Bill first = known->second = work();
    known->second.erase("(allocations)");  // Its memory serves the later ones.
    return first;
  }

  std::map<std::string, Bill> stages;
  std::map<std::pair<std::string, long>, Bill> samples;
  bool simulates_all_growths = false;
  double seconds_aside = 0;
  /// Of the steps' three large products, and of all nine.
  double large_operations = 0, operations = 0;
};

Ledger ledger;

class SampledRefiner final : public cuda::DeviceRefiner {
 public:
  using DeviceRefiner::DeviceRefiner, DeviceRefiner::pool;

 protected:
  void run_together(std::span<cuda::Request* const> requests, Monitor& monitor) const override {
    if (requests.front()->task == Task::train) return train(requests, monitor);
    double size = 0;
    for (const cuda::Request* request : requests)
      size += lengths_size(*request->state, std::ssize(request->samples));
    const std::string kind = std::to_string(static_cast<int>(requests.front()->task));
    ledger.stages["measuring rows"].add(ledger.like(kind, size, [&] {
      return ledger.simulate([&] { DeviceRefiner::run_together(requests, monitor); });
    }));
  }

 private:
  static double lengths_size(const Shape& shape, Index rows) {
    return static_cast<double>(rows * shape.balls * shape.terms());
  }

  /// The members of a stage all take as many steps.
  void train(std::span<cuda::Request* const> requests, Monitor& monitor) const {
    const auto steps = static_cast<double>(requests.front()->steps.size());
    double size = 0, large = 0, thin = 0;
    for (const cuda::Request* request : requests) {
      const Shape& shape = *request->state;
      const Index batch = std::ssize(request->samples) / std::ssize(request->steps);
      size += lengths_size(shape, batch);
      large += static_cast<double>(2 * batch * shape.balls * (3 * shape.terms() - 1));
      thin += static_cast<double>(6 * shape.features * shape.axes * (batch + shape.balls));
    }
    const auto first_steps = [&](std::size_t count) {
      std::vector<cuda::Request> shortened;
      for (const cuda::Request* request : requests) {
        cuda::Request& copy = shortened.emplace_back(*request);
        copy.samples = copy.samples.first(copy.samples.size() / copy.steps.size() * count);
        copy.steps = copy.steps.first(count);
      }
      std::vector<cuda::Request*> pointers;
      for (cuda::Request& request : shortened) pointers.push_back(&request);
      return ledger.simulate([&] { DeviceRefiner::run_together(pointers, monitor); });
    };
    Bill bill = ledger.like(fmt::format("{} steps", steps), size, [&] {
      const Bill one = first_steps(1), two = first_steps(2);
      Bill whole = one;
      // What is paid once shows in both, unless it is an allocation.
      for (const auto& [name, seconds] : two) {
        if (one.contains(name)) whole[name] += (steps - 1) * larger(0.0, seconds - one.at(name));
      }
      whole["(allocations)"] = one.contains("(allocations)") ? one.at("(allocations)") : 0;
      whole["large"] = steps * large;
      whole["thin"] = steps * thin;
      return whole;
    });
    ledger.large_operations += bill["large"];
    ledger.operations += bill["large"] + bill["thin"];
    bill.erase("large");
    bill.erase("thin");
    ledger.stages["steps"].add(bill);
  }
};

/// Asks the device for the sake of its time, and gives the CPU's answer.
class ShadowedNetwork final : public Network {
 public:
  ShadowedNetwork(const Refiner& device, const Refiner& cpu, const Shape& shape,
                  const HostArrays<InitialParameters>& initial)
      : cpu_(ledger.aside([&] { return cpu.make_network(shape, initial); })) {
    ledger.stages["starts and ends"].add(
        ledger.simulate([&] { device_ = device.make_network(shape, initial); }));
  }
  ~ShadowedNetwork() override {
    ledger.stages["starts and ends"].add(ledger.simulate([&] { device_.reset(); }));
  }

  std::vector<float> train(const Schedule& schedule, Monitor& monitor) override {
    return both(&Network::train, schedule, monitor);
  }
  FloatMatrix class_costs(std::span<const Sample> samples, Monitor& monitor) override {
    return both(&Network::class_costs, samples, monitor);
  }
  std::vector<float> sensitivities(std::span<const Sample> samples, Monitor& monitor) override {
    return both(&Network::sensitivities, samples, monitor);
  }
  HostArrays<Parameters> parameters() override {
    ledger.stages["starts and ends"].add(ledger.simulate([&] { device_->parameters(); }));
    return ledger.aside([&] { return cpu_->parameters(); });
  }

 private:
  template <typename Answer, typename Parameter, typename Argument>
  Answer both(Answer (Network::*ask)(Parameter, Monitor&), const Argument& argument,
              Monitor& monitor) {
    (*device_.*ask)(argument, monitor);
    return ledger.aside([&] { return (*cpu_.*ask)(argument, monitor); });
  }

  std::unique_ptr<Network> cpu_, device_;
};

class ShadowedRefiner final : public Refiner {
 public:
  explicit ShadowedRefiner(const FloatMatrix& knot_positions)
      : cpu_(cpu::make_backend(1)->refiner(knot_positions)) {
    ledger.stages["starts and ends"].add(
        ledger.simulate([&] { device_.emplace(0, 1, knot_positions, cuda::Limits()); }));
  }
  ~ShadowedRefiner() override {
    ledger.stages["starts and ends"].add(ledger.simulate([&] { device_.reset(); }));
  }

  std::vector<GrownModel> grow(std::span<const CurvedRows> versions, const TrainingClasses& classes,
                               Monitor& monitor) const override {
    const std::string kind =
        fmt::format("{} growths, n_min near 2^{}", versions.size(),
                    std::lround(std::log2(classes.terms(0).min_ball_size) / 2) * 2);
    const auto size = static_cast<double>(classes.rows() * classes.features());
    // Each growth takes its memory for real, since that costs nothing where some is spare.
    Bill& growths = ledger.stages["growths"];
    growths.add(ledger.simulate([&] {
      const cuda::Device device(0, &device_->pool());
      const Index together =
          smaller<Index>(std::ssize(versions), cuda::versions_at_once(classes, {}));
      const cuda::DeviceMemory memory(
          device, bytes_for<cuda::Workspace>(cuda::Capacity(classes, {}, together)));
    }));
    const auto simulate = [&] {
      return ledger.simulate([&] { device_->grow(versions, classes, monitor); });
    };
    growths.add(ledger.simulates_all_growths ? simulate() : ledger.like(kind, size, simulate));
    return ledger.aside([&] { return cpu_->grow(versions, classes, monitor); });
  }
  AxisSpread spread(const AxisQuery& query) const override {
    const auto size = static_cast<double>(query.membership.size() * query.means.size());
    ledger.stages["starts and ends"].add(ledger.like(
        "spread", size, [&] { return ledger.simulate([&] { device_->spread(query); }); }));
    return ledger.aside([&] { return cpu_->spread(query); });
  }
  std::unique_ptr<Network> make_network(
      const Shape& shape, const HostArrays<InitialParameters>& initial) const override {
    return std::make_unique<ShadowedNetwork>(*device_, *cpu_, shape, initial);
  }
  LaunchBatcher* batcher() const override { return device_->batcher(); }

 private:
  std::unique_ptr<Refiner> cpu_;
  std::optional<SampledRefiner> device_;
};

class ShadowedBackend final : public Backend {
 public:
  std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor,
                              GrownRows* rows) const override {
    return cpu::make_backend(1)->grow(training, monitor, rows);
  }
  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    return cpu::make_backend(1)->predictor(std::move(mixture));
  }
  std::unique_ptr<Refiner> refiner(const FloatMatrix& knot_positions) const override {
    return std::make_unique<ShadowedRefiner>(knot_positions);
  }
};

void print_ledger(double rest_seconds, double cpu_seconds) {
  fmt::print("| stage | modelled ms | host, measured ms |\n|---|---|---|\n");
  ledger.stages["all else"]["host"] = rest_seconds;
  Bill all;
  for (auto& [name, bill] : ledger.stages) {
    fmt::print("| {} | {:.1f} | {:.0f} |\n", name, 1e3 * bill.modelled(), 1e3 * bill["host"]);
    all.add(bill);
  }
  fmt::print("| all | {:.1f} | {:.0f} |\n\n", 1e3 * all.modelled(), 1e3 * all["host"]);
  fmt::print("The host takes {:.2f} of the CPU's {:.2f} s. {} samples were simulated.\n",
             all["host"] / cpu_seconds, cpu_seconds, ledger.samples.size());

  const gpu_sim::Card& card = *gpu_sim::modelled_card();
  const double peak = 2.0 * 32 * gpu_sim::schedulers * card.multiprocessors * card.hertz;
  Bill& steps = ledger.stages["steps"];
  fmt::print(
      "Of the FP32 peak, the steps' large products reach {:.2f}, and whole steps {:.2f}.\n",
      ledger.large_operations / (steps["forward_lengths"] + steps["backward_lengths"]) / peak,
      ledger.operations / steps.modelled() / peak);
  for (const auto& [stage, bill] : ledger.stages) {
    fmt::print("\n{}:", stage);
    for (const auto& [name, seconds] : bill) {
      if (seconds > 0.02 * bill.modelled()) fmt::print(" {} {:.1f}", name, 1e3 * seconds);
    }
  }
  fmt::print("\n");
}

int model_fit(const std::string& path) {
  if (gpu_sim::settings().model.empty()) gpu_sim::settings().model = "rtx4090";
  const testing::Data data = testing::read(path);
  const Model unfitted = TrainingSet(data.features, data.labels).model({});
  Monitor monitor;
  Model expected, found;
  const auto fit_on = [&](const Backend& backend, Model& model) {
    return seconds_of([&] {
      model = fit(prepare(data.features, data.labels, unfitted, {1}, monitor), backend, {1},
                  monitor, nullptr);
    });
  };
  const double cpu_seconds = fit_on(*cpu::make_backend(1), expected);
  const double seconds = fit_on(ShadowedBackend(), found),
               rest_seconds = seconds - ledger.seconds_aside;
  fmt::print("{}, on the simulator as {}\n\n", path, gpu_sim::settings().model);
  print_ledger(rest_seconds, cpu_seconds);
  return found == expected ? 0 : 1;
}

}  // namespace
}  // namespace mdlgbc::bench

int main(int count, char** arguments) try {
  const bool all_growths = count == 3 && std::string_view(arguments[2]) == "--all-growths";
  if (count != 2 && !all_growths)
    throw mdlgbc::InputError("name one table, with its label last, and then perhaps --all-growths");
  mdlgbc::bench::ledger.simulates_all_growths = all_growths;
  return mdlgbc::bench::model_fit(arguments[1]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "refined_fit-sim: %s\n", error.what());
  return 2;
}
