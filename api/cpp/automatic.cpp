#include "api/cpp/automatic.hpp"

#include <unistd.h>

#include <algorithm>
#include <mutex>
#include <optional>

#include "api/cpp/estimates.hpp"
#include "core/base/threads.hpp"
#include "core/refine/refiner.hpp"
#include "cpu/backend.hpp"
#include "cuda/backend.hpp"

namespace mdlgbc {
namespace {

bool is_worth_a_gpu(const Estimate& job, int threads) {
  return job.favors_gpu(threads > 0 ? std::min(threads, default_threads()) : default_threads(),
                        cuda::has_started());
}

/// Counts the features that take just two values, as far as a sample of the rows shows.
Index flag_count(const UnscaledRows& rows) {
  const Model& ranges = rows.unfitted;
  std::vector<bool> are_flags(ranges.feature_count(), true);
  std::vector<double> buffer;
  for (Index i = 0, n = rows.features.rows(); i < n; i += 1 + n / 256) {
    const double* const row = rows.features.row(i, buffer);
    for (Index j = 0; j < ranges.feature_count(); ++j)
      are_flags[j] = are_flags[j] && (row[j] == ranges.minimum[j]) != (row[j] == ranges.maximum[j]);
  }
  return std::ranges::count(are_flags, true);
}

/// Gives the notice once in each process, so a forked child gives it again.
void say_once(const Monitor& monitor, const std::string& problem) {
  static std::atomic<pid_t> said_by = 0;
  if (said_by.exchange(getpid()) != getpid())
    monitor.notify("using the CPU in place of the GPU: " + problem);
}

/// The result of `work(ordinal)` on the first GPU that sees it through, or nothing.
template <typename Work>
auto on_any_gpu(Monitor& monitor, const Work& work) -> std::optional<decltype(work(0))> {
  std::string problem;
  const std::vector<cuda::Gpu> gpus = cuda::find_gpus();
  for (int ordinal = 0; ordinal < std::ssize(gpus); ++ordinal) {
    if (!gpus[ordinal].is_present) continue;
    problem = gpus[ordinal].problem;
    try {
      if (problem.empty()) return work(ordinal);
    } catch (const DeviceError& error) {
      problem = error.what();
      monitor.rewind();
    }
  }
  if (!problem.empty()) say_once(monitor, problem);
  return std::nullopt;
}

class AutomaticPredictor final : public Predictor {
 public:
  using Make = std::function<std::unique_ptr<Predictor>(const Backend&)>;

  AutomaticPredictor(Make make, PredictorSize size, int threads)
      : make_(std::move(make)), size_(size), threads_(threads) {}

  Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const override {
    if (suits_a_gpu(scaled_rows)) {
      // Beside such a batch the model is quickly sent, so it holds no GPU memory in between.
      std::optional<Matrix> costs = on_any_gpu(monitor, [&](int ordinal) {
        return make_(*cuda::make_backend(ordinal, threads_))->class_costs(scaled_rows, monitor);
      });
      if (costs) return *std::move(costs);
    }
    return on_cpu().class_costs(scaled_rows, monitor);
  }

  std::vector<Index> winners(const Matrix& scaled_rows, Monitor& monitor) const override {
    return suits_a_gpu(scaled_rows) ? Predictor::winners(scaled_rows, monitor)
                                    : on_cpu().winners(scaled_rows, monitor);
  }

 private:
  bool suits_a_gpu(const Matrix& rows) const {
    return is_worth_a_gpu(estimate_prediction(rows.rows(), size_), threads_);
  }
  const Predictor& on_cpu() const {
    const std::lock_guard lock(mutex_);
    if (!on_cpu_) on_cpu_ = make_(*cpu::make_backend(threads_));
    return *on_cpu_;
  }

  Make make_;
  PredictorSize size_;
  int threads_;
  mutable std::mutex mutex_;
  mutable std::unique_ptr<Predictor> on_cpu_;
};

double class_entropy(const TrainingClasses& training) {
  double nats = 0;
  for (Index label = 0; label < training.classes(); ++label)
    nats +=
        static_cast<double>(training.class_rows(label).size()) * training.terms(label).class_length;
  return nats / static_cast<double>(training.rows());
}

class AutomaticBackend final : public Backend {
 public:
  explicit AutomaticBackend(int threads) : threads_(threads) {}

  std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor,
                              GrownRows* rows) const override {
    return on_best_device(training, 0, monitor, [&](const Backend& chosen) {
      return chosen.grow(training, monitor, rows);
    });
  }

  Model fit(const UnscaledRows& unscaled, Monitor& monitor, GrownRows* rows) const override {
    return on_best_device(
        unscaled.classes, flag_count(unscaled), monitor,
        [&](const Backend& chosen) { return chosen.fit(unscaled, monitor, rows); });
  }

  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    const PredictorSize size{mixture.centers.rows(), mixture.features()};
    return std::make_unique<AutomaticPredictor>(
        [kept = std::move(mixture)](const Backend& chosen) { return chosen.predictor(kept); }, size,
        threads_);
  }

  std::unique_ptr<Predictor> ensemble_predictor(const Model& model, int threads) const override {
    const PredictorSize size{member_count(model) * model.ball_count(),
                             Embedding(model).axis_count()};
    return std::make_unique<AutomaticPredictor>(
        [&model, threads](const Backend& chosen) {
          return chosen.ensemble_predictor(model, threads);
        },
        size, threads_);
  }

  std::unique_ptr<refine::Refiner> refiner(const FloatMatrix& knot_positions) const override {
    return cpu::make_backend(threads_)->refiner(knot_positions);
  }

  void delegate_refining(const TrainingClasses& training, double effort, Monitor& monitor,
                         const std::function<void(const Backend&)>& fit) const override {
    const auto on_gpu = [&](int ordinal) {
      fit(*cuda::make_backend(ordinal, threads_));
      return true;
    };
    const Estimate estimate =
        estimate_refined_fit(training.rows(), training.features(), class_entropy(training), effort);
    if (!is_worth_a_gpu(estimate, threads_) || !on_any_gpu(monitor, on_gpu))
      fit(*cpu::make_backend(threads_));
  }

 private:
  /// Does a fit by the paper's rule, of a table that has so many flags.
  template <typename Work>
  std::invoke_result_t<Work, Backend&> on_best_device(const TrainingClasses& training, Index flags,
                                                      Monitor& monitor, const Work& work) const {
    if (is_worth_a_gpu(estimate_fit(training.rows(), training.features(), flags), threads_)) {
      auto result = on_any_gpu(monitor, [&](int ordinal) {
        cuda::check_free_memory(ordinal, cuda::expected_bytes(training));
        return work(*cuda::make_backend(ordinal, threads_));
      });
      if (result) return *std::move(result);
    }
    return work(*cpu::make_backend(threads_));
  }

  int threads_;
};

}  // namespace

std::unique_ptr<Backend> make_automatic_backend(int threads) {
  return std::make_unique<AutomaticBackend>(threads);
}

}  // namespace mdlgbc
