#include "bench/sampled/refiner.hpp"

#include <fmt/core.h>

#include <cmath>

#include "cpu/backend.hpp"
#include "cuda/refine/refiner.hpp"

namespace mdlgbc::bench {
namespace {

using namespace refine;
using cuda::Request;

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
  using DeviceRefiner::knot_positions;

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
      const auto points = [&](Coordinate* to) {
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

 protected:
  void run_together(std::span<Request* const> requests, Monitor& monitor) const override {
    const bool trains = requests.front()->task == Task::train;
    bill(trains ? "steps" : "measuring rows", [&] {
      const Index before = requests.front()->steps_done;
      Bill all = Bill::without_kernels([&] { DeviceRefiner::run_together(requests, monitor); });
      const Index steps = requests.front()->steps_done - before;
      accounts_.steps += steps;
      for (Index k = 0; !trains || k == 0; ++k) {
        std::vector<Request> turn;
        for (const Request* request : requests) {
          const Index count = std::ssize(request->samples),
                      width =
                          trains ? count / std::ssize(request->steps) : request->network->capacity;
          if (k * width >= count) continue;
          turn.push_back({{},
                          request->network,
                          request->task,
                          request->samples.subspan(k * width, smaller(width, count - k * width)),
                          request->steps.first(trains ? 1 : 0),
                          request->answers});
        }
        if (turn.empty()) break;
        all += kernels_of(turn, monitor).scaled(static_cast<double>(trains ? steps : 1));
      }
      return all;
    });
  }

 private:
  const Bill& kernels_of(std::vector<Request>& turn, Monitor& monitor) const {
    double lengths = 0, shares = 0, balls = 0;
    std::vector<Request*> requests;
    std::vector<cuda::MemberBatch> updates;
    for (Request& request : turn) {
      const cuda::NetworkArrays& network = *request.network;
      lengths +=
          static_cast<double>(std::ssize(request.samples) * network.balls * (network.terms() + 20));
      shares += static_cast<double>(network.shares);
      balls = larger(balls, static_cast<double>(network.balls));
      requests.push_back(&request);
      updates.push_back({network, {Task::parameters}});
    }
    const Task task = turn.front().task;
    const auto [known, is_new] =
        samples_.try_emplace(fmt::format("{} {} {} {}", static_cast<int>(task), size_class(lengths),
                                         size_class(shares, 2.5), size_class(balls, 2.5)));
    if (!is_new) return known->second;
    // A schedule ends by updating the parameters in use, which is not a part of each step.
    const Bill update = Bill::of([&] { run_on_device(cuda::Device(0, &pool()), updates); });
    Bill step = Bill::of([&] { DeviceRefiner::run_together(requests, monitor); });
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

  std::vector<float> train(const Schedule& schedule, Monitor& monitor) override {
    device_->train(schedule, monitor);
    return timed(accounts_.cpu_steps, [&] { return cpu_->train(schedule, monitor); });
  }
  FloatMatrix class_costs(std::span<const Sample> samples, Monitor& monitor) override {
    device_->class_costs(samples, monitor);
    return timed(accounts_.cpu_others, [&] { return cpu_->class_costs(samples, monitor); });
  }
  std::vector<float> sensitivities(std::span<const Sample> samples, Monitor& monitor) override {
    device_->sensitivities(samples, monitor);
    return timed(accounts_.cpu_others, [&] { return cpu_->sensitivities(samples, monitor); });
  }
  HostArrays<Parameters> parameters() override {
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
      : accounts_(accounts),
        cpu_(cpu::make_backend(1)->refiner(knot_positions)),
        device_(std::in_place, knot_positions, accounts) {}
  ~ShadowedRefiner() override {
    accounts_.ledger["starts and ends"] +=
        timed(accounts_.simulating, [&] { return Bill::of([&] { device_.reset(); }); });
  }

  void plan(std::span<const Demand> stages) const override {
    device_->bill("starts and ends", [&] {
      return Bill::of([&] {
        device_->plan(stages);
        device_->knot_positions();
      });
    });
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
  LaunchBatcher* batcher() const override { return device_->batcher(); }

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
