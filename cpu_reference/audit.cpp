#include "cpu_reference/audit.hpp"

#include <deque>
#include <map>
#include <random>

#include "cpu_reference/competition.hpp"

namespace mdlgbc::reference {
namespace {

/// The size up to which all balls can be searched in full within the budget.
Index affordable_size(const TrainingSet& training, const std::vector<ClassTree>& trees,
                      double budget) {
  std::map<Index, double> work_by_size;
  for (Index label = 0; label < training.classes(); ++label) {
    const ClassTerms& terms = training.terms(label);
    for (const Decision& ball : trees[label].decisions) {
      const Index cuts = order_count * larger(Index{0}, ball.size - 2 * terms.min_ball_size + 1);
      work_by_size[ball.size] +=
          static_cast<double>(cuts) *
          static_cast<double>(2 * (ball.size + terms.negatives) * terms.features);
    }
  }
  Index affordable = 0;
  for (const auto& [size, work] : work_by_size) {
    budget -= work;
    if (budget < 0) break;
    affordable = size;
  }
  return affordable;
}

/// The shortest of the claimed cut, those beside it and some drawn at random.
Candidate shortest_of_sample(const Competition& competition, const Decision& claimed, Index rivals,
                             std::mt19937_64& random) {
  const std::vector<Candidate> cuts = competition.cuts();
  Candidate shortest;
  const auto consider = [&](const Candidate& cut) {
    shortest = smaller(shortest, competition.evaluate(cut.order, cut.cut));
  };
  for (const Candidate& cut : cuts) {
    if (!claimed.is_stable() && static_cast<Order>(cut.order) == claimed.order &&
        std::abs(cut.cut - claimed.cut) <= 1)
      consider(cut);
  }
  for (Index i = 0; i < rivals && !cuts.empty(); ++i) consider(cuts[random() % cuts.size()]);
  return shortest;
}

}  // namespace

Verification audit(const TrainingSet& training, const std::vector<ClassTree>& trees,
                   const VerifyOptions& options, Monitor& monitor) {
  const Index affordable = affordable_size(training, trees, options.budget);
  std::mt19937_64 random(options.seed);
  Verification result;
  monitor.start("verifying", training.rows());
  for (Index label = 0; label < training.classes(); ++label) {
    const ClassView view(training, label, monitor);
    const std::span<const RowId> root = training.class_rows(label);
    TreeChecker checker(trees[label], label, result);
    for (std::deque unresolved{RowIds(root.begin(), root.end())}; !unresolved.empty();
         unresolved.pop_front()) {
      const RowIds& row_ids = unresolved.front();
      const Competition competition(view, row_ids);
      const bool in_full =
          std::ssize(row_ids) <= affordable || !view.terms().can_cut(std::ssize(row_ids));
      ++(in_full ? result.checked_in_full : result.checked_by_sample);
      const Decision decision = in_full
                                    ? competition.decide()
                                    : competition.decide(shortest_of_sample(
                                          competition, checker.claimed(), options.rivals, random));
      if (!checker.accept(decision, [&] { return view.ball(row_ids); })) return result;
      if (decision.is_stable()) {
        monitor.advance(decision.size);
      } else {
        for (RowIds& child : competition.children(decision)) unresolved.push_back(std::move(child));
      }
    }
  }
  monitor.finish();
  return result;
}

}  // namespace mdlgbc::reference
