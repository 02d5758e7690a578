#include "bench/sampled/refiner.hpp"

#include <fmt/core.h>

#include <cmath>

#include "cpu/backend.hpp"
#include "cuda/refine/refiner.hpp"

namespace mdlgbc::bench {
namespace {

using namespace refine;

/// Sizes within about this factor have one number.
long size_class(double size, double factor = 1.6) {
  return std::lround(std::log(larger(size, 1.0)) / std::log(factor));
}

/// Adds the time that `work` takes to a total.
template <typename Work>
auto timed(double& total, const Work& work) {
  std::optional<decltype(work())> result;
  total += seconds_of([&] { result.emplace(work()); });
  return *std::move(result);
}

/// The device's side. The host's part of each request runs in full, without its kernels. Their time
/// is that of the first micro-batch of a like size, whose weights are as they were before training.
class SampledRefiner final : public cuda::DeviceRefiner {
 public:
  SampledRefiner(const FloatMatrix& positions, RefinedAccounts& accounts)
      : DeviceRefiner(0, 1, positions, {}), accounts_(accounts) {}

  void bill(const std::string& stage, const std::function<Bill()>& work) const {
    accounts_.ledger[stage] += timed(accounts_.simulating, work);
  }

  /// The first growth of a like size is sampled, and stands for the rest. So does the first of some
  /// versions, though those would share their launches.
  Bill growth(std::span<const CurvedRows> versions, const TrainingClasses& classes,
              const GrownModel& first) const {
    const cuda::Device device(0, &pool());
    const auto [known, is_new] = samples_.try_emplace(fmt::format(
        "growth {} {}", size_class(static_cast<double>(classes.rows() * classes.features()), 4),
        size_class(static_cast<double>(first.model.ball_count()), 2.5)));
    if (is_new) {
      const auto points = [&](Coordinate* to, std::span<double>) {
        cuda::Curving(device, knot_positions(), versions.front()).round_to_grid(classes, to);
      };
      for (const auto& [stage, own] : sample_growth(
               device, classes, points, {first.model.trees, first.grown}, accounts_.sampling))
        known->second += own;
    }
    Bill all = is_new ? known->second : Bill();
    known->second.overheads.erase("allocations");  // The first one's memory serves the rest.
    return all += known->second.scaled(static_cast<double>(versions.size() - (is_new ? 1 : 0)));
  }

  Bill batch(Task task, std::span<const Request> requests, Monitor& monitor) const {
    Bill all = Bill::without_kernels([&] { run(task, requests, monitor); });
    const Index steps = std::ssize(requests.front().steps);
    accounts_.steps += steps;
    for (Index k = 0; steps == 0 || k == 0; ++k) {
      std::vector<Request> turn;
      for (const Request& request : requests) {
        const Index count = std::ssize(request.samples),
                    width = steps > 0 ? count / steps : state_of(request).capacity;
        if (k * width >= count) continue;
        const auto first = request.samples.begin() + k * width;
        turn.push_back({request.network, {first, first + smaller(width, count - k * width)}});
        if (steps > 0) turn.back().steps = {request.steps.front()};
      }
      if (turn.empty()) break;
      all += kernels_of(task, turn, monitor).scaled(static_cast<double>(larger<Index>(steps, 1)));
    }
    return all;
  }

 private:
  static const cuda::NetworkArrays& state_of(const Request& request) {
    return dynamic_cast<const cuda::DeviceNetwork&>(*request.network).state();
  }

  const Bill& kernels_of(Task task, std::span<const Request> turn, Monitor& monitor) const {
    double lengths = 0, shares = 0, balls = 0;
    std::vector<cuda::MemberBatch> updates;
    for (const Request& request : turn) {
      const cuda::NetworkArrays& network = state_of(request);
      lengths +=
          static_cast<double>(std::ssize(request.samples) * network.balls * (network.terms() + 20));
      shares += static_cast<double>(network.shares);
      balls = larger(balls, static_cast<double>(network.balls));
      updates.push_back({network, {Task::parameters}});
    }
    const auto [known, is_new] =
        samples_.try_emplace(fmt::format("{} {} {} {}", static_cast<int>(task), size_class(lengths),
                                         size_class(shares, 2.5), size_class(balls, 2.5)));
    if (!is_new) return known->second;
    // A request ends by updating the parameters in use, which is not a part of each step.
    const Bill update = Bill::of([&] { run_on_device(cuda::Device(0, &pool()), updates); });
    Bill step = Bill::of([&] { run(task, turn, monitor); });
    if (task == Task::train) step += update.scaled(-1);
    return known->second = {step.kernels};
  }

  RefinedAccounts& accounts_;
  mutable std::map<std::string, Bill> samples_;
};

/// Asks the device for the sake of its time, and gives the CPU's answer.
class ShadowedNetwork final : public Network {
 public:
  ShadowedNetwork(const SampledRefiner& device, const Refiner& cpu, RefinedAccounts& accounts,
                  const Shape& shape, const HostArrays<InitialParameters>& initial)
      : refiner_(device),
        accounts_(accounts),
        cpu_(timed(accounts.cpu_others, [&] { return cpu.make_network(shape, initial); })) {
    simulate([&] { device_ = device.make_network(shape, initial); });
  }
  ~ShadowedNetwork() override {
    simulate([&] { device_.reset(); });
    accounts_.cpu_others += seconds_of([&] { cpu_.reset(); });
  }

  Network* on_cpu() const { return cpu_.get(); }
  Network* on_device() const { return device_.get(); }
  std::vector<float> deltas() const override {
    simulate([&] { device_->deltas(); });
    return timed(accounts_.cpu_others, [&] { return cpu_->deltas(); });
  }
  void set_deltas(std::span<const float> deltas) override {
    simulate([&] { device_->set_deltas(deltas); });
    accounts_.cpu_others += seconds_of([&] { cpu_->set_deltas(deltas); });
  }
  HostArrays<Parameters> parameters() const override {
    simulate([&] { device_->parameters(); });
    return timed(accounts_.cpu_others, [&] { return cpu_->parameters(); });
  }

 private:
  void simulate(const std::function<void()>& work) const {
    refiner_.bill("starts and ends", [&] { return Bill::of(work); });
  }

  const SampledRefiner& refiner_;
  RefinedAccounts& accounts_;
  std::unique_ptr<Network> cpu_, device_;
};

class ShadowedRefiner final : public Refiner {
 public:
  ShadowedRefiner(const FloatMatrix& knot_positions, RefinedAccounts& accounts)
      : accounts_(accounts), cpu_(cpu::make_backend(1)->refiner(knot_positions)) {
    accounts_.ledger["starts and ends"] += timed(accounts_.simulating, [&] {
      return Bill::of([&] { device_.emplace(knot_positions, accounts); });
    });
  }
  ~ShadowedRefiner() override {
    accounts_.ledger["starts and ends"] +=
        timed(accounts_.simulating, [&] { return Bill::of([&] { device_.reset(); }); });
  }

  std::vector<GrownModel> grow(std::span<const CurvedRows> versions, const TrainingClasses& classes,
                               Monitor& monitor) const override {
    std::vector<GrownModel> grown =
        timed(accounts_.cpu_others, [&] { return cpu_->grow(versions, classes, monitor); });
    device_->bill("growths", [&] { return device_->growth(versions, classes, grown.front()); });
    return grown;
  }
  AxisSpread spread(const AxisQuery& query) const override {
    device_->bill("starts and ends", [&] {
      const auto [known, is_new] = spreads_.try_emplace(
          size_class(static_cast<double>(query.membership.size() * query.means.size())));
      return is_new ? known->second = Bill::of([&] { device_->spread(query); })
                    : known->second.scaled(1);
    });
    return timed(accounts_.cpu_others, [&] { return cpu_->spread(query); });
  }
  std::unique_ptr<Network> make_network(
      const Shape& shape, const HostArrays<InitialParameters>& initial) const override {
    return std::make_unique<ShadowedNetwork>(*device_, *cpu_, accounts_, shape, initial);
  }
  std::vector<FloatMatrix> run(Task task, std::span<const Request> batch,
                               Monitor& monitor) const override {
    const auto on = [&](Network* (ShadowedNetwork::*side)() const) {
      std::vector<Request> own(batch.begin(), batch.end());
      for (Request& request : own)
        request.network = (dynamic_cast<ShadowedNetwork&>(*request.network).*side)();
      return own;
    };
    device_->bill(task == Task::train ? "steps" : "measuring rows",
                  [&] { return device_->batch(task, on(&ShadowedNetwork::on_device), monitor); });
    return timed(task == Task::train ? accounts_.cpu_steps : accounts_.cpu_others,
                 [&] { return cpu_->run(task, on(&ShadowedNetwork::on_cpu), monitor); });
  }

 private:
  RefinedAccounts& accounts_;
  std::unique_ptr<Refiner> cpu_;
  std::optional<SampledRefiner> device_;
  mutable std::map<long, Bill> spreads_;
};

class ShadowedBackend final : public Backend {
 public:
  explicit ShadowedBackend(RefinedAccounts& accounts) : accounts_(accounts) {}

  std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor,
                              GrownRows* rows) const override {
    return cpu::make_backend(1)->grow(training, monitor, rows);
  }
  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    return cpu::make_backend(1)->predictor(std::move(mixture));
  }
  std::unique_ptr<Refiner> refiner(const FloatMatrix& knot_positions) const override {
    return std::make_unique<ShadowedRefiner>(knot_positions, accounts_);
  }

 private:
  RefinedAccounts& accounts_;
};

}  // namespace

std::unique_ptr<Backend> make_shadowed_backend(RefinedAccounts& accounts) {
  return std::make_unique<ShadowedBackend>(accounts);
}

}  // namespace mdlgbc::bench
