#include "cpu/backend.hpp"

#include <hwy/targets.h>
#include <tbb/global_control.h>
#include <tbb/info.h>

#include <optional>

#include "cpu/grow.hpp"
#include "cpu/parallel.hpp"
#include "cpu/predict.hpp"

namespace mdlgbc::cpu {
namespace {

template <typename Work>
auto on_threads(int threads, const Work& work) {
  // oneTBB starts no more threads than there are cores unless it is told to.
  std::optional<tbb::global_control> allowance;
  if (threads > core_count())
    allowance.emplace(tbb::global_control::max_allowed_parallelism, threads);
  return tbb::task_arena(threads > 0 ? threads : core_count()).execute(work);
}

class BlockPredictor final : public Predictor {
 public:
  BlockPredictor(const Mixture& mixture, int threads) : threads_(threads) {
    on_threads(threads, [&] {
      for (Index label = 0; label < mixture.classes(); ++label)
        classes_.emplace_back(mixture, label);
    });
  }

  Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const override {
    constexpr Index grain = 64;
    Matrix costs(scaled_rows.rows(), std::ssize(classes_));
    const auto fill = [&](Index begin, Index end) {
      // Class by class, so that a class's balls stay in the cache.
      for (Index label = 0; label < costs.cols(); ++label) {
        for (Index i = begin; i < end; ++i)
          costs(i, label) = classes_[label].class_cost(scaled_rows.row(i).data());
      }
      monitor.advance(end - begin);
    };
    if (costs.rows() <= grain) {
      fill(0, costs.rows());
    } else {
      on_threads(threads_, [&] { for_each_range(costs.rows(), grain, fill); });
    }
    return costs;
  }

 private:
  int threads_;
  std::vector<BallBlocks> classes_;
};

class CpuBackend final : public Backend {
 public:
  explicit CpuBackend(int threads) : threads_(threads) {}

  std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor) const override {
    return on_threads(threads_, [&] { return cpu::grow(training, monitor); });
  }
  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    return std::make_unique<BlockPredictor>(mixture, threads_);
  }

 private:
  int threads_;
};

}  // namespace

std::unique_ptr<Backend> make_backend(int threads) { return std::make_unique<CpuBackend>(threads); }

int core_count() { return tbb::info::default_concurrency(); }

std::string instruction_set() {
  const std::int64_t best = hwy::SupportedAndGeneratedTargets().front();
  return best == HWY_AVX3 ? "AVX-512" : hwy::TargetName(best);
}

}  // namespace mdlgbc::cpu
