#include "cpu/backend.hpp"

#include <hwy/targets.h>

#include "core/threads.hpp"

#include "core/parallel.hpp"
#include "cpu/descent.hpp"
#include "cpu/grow.hpp"
#include "cpu/predict.hpp"

namespace mdlgbc::cpu {
namespace {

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

  std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor,
                              GrownRows* rows) const override {
    std::vector<ClassTree> trees;
    on_threads(threads_, [&] { trees = cpu::grow(training, monitor, rows); });
    return trees;
  }
  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    return std::make_unique<BlockPredictor>(mixture, threads_);
  }
  std::unique_ptr<refine::Refiner> refiner(const refine::Floats& places) const override {
    return refine::make_host_refiner(descent_passes(), places);
  }

 private:
  int threads_;
};

}  // namespace

std::unique_ptr<Backend> make_backend(int threads) { return std::make_unique<CpuBackend>(threads); }

std::string instruction_set() {
  const std::int64_t best = hwy::SupportedAndGeneratedTargets().front();
  return best == HWY_AVX3 ? "AVX-512" : hwy::TargetName(best);
}

}  // namespace mdlgbc::cpu
