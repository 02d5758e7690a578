#include "cpu_reference/backend.hpp"

#include <deque>

#include "cpu_reference/competition.hpp"

namespace mdlgbc::reference {
namespace {

ClassTree grow_class(const TrainingSet& training, Index label, Monitor& monitor) {
  const ClassView view(training, label, monitor);
  const std::span<const RowId> root = training.class_rows(label);
  ClassTree tree;
  for (std::deque unresolved{Members(root.begin(), root.end())}; !unresolved.empty();
       unresolved.pop_front()) {
    const Competition competition(view, unresolved.front());
    const Decision decision = tree.decisions.emplace_back(competition.decide());
    if (decision.is_stable()) {
      tree.balls.push_back(view.ball(unresolved.front()));
      monitor.advance(decision.size);
    } else {
      for (Members& child : competition.children(decision)) unresolved.push_back(std::move(child));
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
  std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor) const override {
    monitor.start("growing", training.rows());
    std::vector<ClassTree> trees;
    for (Index label = 0; label < training.classes(); ++label)
      trees.push_back(grow_class(training, label, monitor));
    monitor.finish();
    return trees;
  }

  std::unique_ptr<Predictor> predictor(Mixture mixture) const override {
    return std::make_unique<FullSum>(std::move(mixture));
  }
};

}  // namespace

std::unique_ptr<Backend> make_backend() { return std::make_unique<ReferenceBackend>(); }

}  // namespace mdlgbc::reference
