#include "cpu/backend.hpp"

#include "core/base/threads.hpp"
#include "core/refine/host_refiner.hpp"
#include "cpu/grow/grow.hpp"
#include "cpu/predict/dense.hpp"
#include "cpu/predict/predict.hpp"
#include "cpu/refine/step.hpp"

namespace mdlgbc::cpu {
namespace {

/// `Balls` is one class's part of the mixture: `BallBlocks` or `DenseBalls`.
template <typename Balls>
class BlockPredictor final : public Predictor {
 public:
  BlockPredictor(const Mixture& mixture, int threads)
      : threads_(threads), classes_(mixture.classes()) {
    on_threads(threads, [&] {
      for_each_index(mixture.classes(), true,
                     [&](Index label) { classes_[label] = Balls(mixture, label); });
    });
  }

  Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const override {
    Matrix costs(scaled_rows.rows(), std::ssize(classes_));
    in_tasks(costs.rows(), monitor,
             [&](Index begin, Index end) { cost_rows(classes_, scaled_rows, begin, end, costs); });
    return costs;
  }
  std::vector<Index> winners(const Matrix& scaled_rows, Monitor& monitor) const override {
    if constexpr (std::is_same_v<Balls, DenseBalls>) {
      return Predictor::winners(scaled_rows, monitor);
    } else {
      std::vector<Index> labels(scaled_rows.rows());
      in_tasks(scaled_rows.rows(), monitor, [&](Index begin, Index end) {
        classify_rows(classes_, scaled_rows, begin, end, labels.data());
      });
      return labels;
    }
  }

 private:
  template <typename Work>
  void in_tasks(Index rows, Monitor& monitor, const Work& work) const {
    constexpr Index task_rows = 64;
    const auto task = [&](Index index) {
      const Index begin = index * task_rows, end = smaller(begin + task_rows, rows);
      work(begin, end);
      monitor.advance(end - begin);
    };
    if (rows <= task_rows) return task(0);
    on_threads(threads_, [&] { for_each_index(ceil_div(rows, task_rows), true, task); });
  }

  int threads_;
  std::vector<Balls> classes_;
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
    if (mixture.is_refined) return std::make_unique<BlockPredictor<DenseBalls>>(mixture, threads_);
    return std::make_unique<BlockPredictor<BallBlocks>>(mixture, threads_);
  }
  std::unique_ptr<refine::Refiner> refiner(const FloatMatrix& knot_positions) const override {
    return refine::make_host_refiner(make_backend(threads_), host_kernels(), knot_positions);
  }

 private:
  int threads_;
};

}  // namespace

std::unique_ptr<Backend> make_backend(int threads) { return std::make_unique<CpuBackend>(threads); }

}  // namespace mdlgbc::cpu
