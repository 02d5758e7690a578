#include "cpu_reference/backend.hpp"

#include <algorithm>
#include <deque>

#include "core/refine/host_refiner.hpp"
#include "cpu_reference/competition.hpp"
#include "cpu_reference/step.hpp"

namespace mdlgbc::reference {
namespace {

/// A ball is a stretch of `rows.row_ids`, which a cut leaves in the winning order.
ClassTree grow_class(const TrainingSet& training, Index label, Monitor& monitor, GrownRows& rows) {
  const ClassView view(training, label, monitor);
  const std::span<RowId> root =
      std::span(rows.row_ids)
          .subspan(training.class_begin(label), training.class_rows(label).size());
  for (const RowId row : root) rows.gaps2[row] = view.gap2(row);
  ClassTree tree;
  for (std::deque<std::span<RowId>> unresolved(1, root); !unresolved.empty();
       unresolved.pop_front()) {
    const std::span<RowId> row_ids = unresolved.front();
    const Competition competition(view, {row_ids.begin(), row_ids.end()});
    const Decision decision = tree.decisions.emplace_back(competition.decide());
    if (decision.is_stable()) {
      tree.balls.push_back(view.ball(row_ids));
      monitor.advance(decision.size);
    } else {
      std::ranges::copy(competition.sorted(static_cast<int>(decision.order)), row_ids.begin());
      unresolved.insert(unresolved.end(),
                        {row_ids.first(decision.cut), row_ids.subspan(decision.cut)});
    }
  }
  return tree;
}

class FullSum final : public Predictor {
 public:
  explicit FullSum(Mixture mixture) : mixture_(std::move(mixture)) {}

  Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const override {
    Matrix costs(scaled_rows.rows(), mixture_.classes());
    for (Index i = 0; i < costs.rows(); ++i) {
      for (Index c = 0; c < costs.cols(); ++c)
        costs(i, c) = mixture_.class_cost(scaled_rows.row(i).data(), c);
      monitor.advance(1);
    }
    return costs;
  }

 private:
  Mixture mixture_;
};

class ReferenceBackend final : public Backend {
 public:
  std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor,
                              GrownRows* rows) const override {
    monitor.start("growing", training.rows());
    std::vector<ClassTree> trees;
    GrownRows grown{{training.rows_by_class().begin(), training.rows_by_class().end()},
                    std::vector<double>(training.rows())};
    for (Index label = 0; label < training.classes(); ++label)
      trees.push_back(grow_class(training, label, monitor, grown));
    if (rows != nullptr) *rows = std::move(grown);
    monitor.finish();
    return trees;
  }

  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    return std::make_unique<FullSum>(std::move(mixture));
  }
  std::unique_ptr<refine::Refiner> refiner(const FloatMatrix& knot_positions) const override {
    return refine::make_host_refiner(make_backend(), host_kernels(), knot_positions);
  }
};

}  // namespace

std::unique_ptr<Backend> make_backend() { return std::make_unique<ReferenceBackend>(); }

}  // namespace mdlgbc::reference
