#include "core/method/membership.hpp"

namespace mdlgbc {

std::vector<Index> membership_of(const std::vector<ClassTree>& trees, const GrownRows& rows) {
  std::vector<Index> membership(rows.row_ids.size());
  Index class_begin = 0, ball = 0;
  for (const ClassTree& tree : trees) {
    std::vector<Index> begins{class_begin};
    for (std::size_t node = 0; node < tree.decisions.size(); ++node) {
      const Decision& decision = tree.decisions[node];
      const Index begin = begins[node];
      if (decision.is_stable()) {
        for (Index i = begin; i < begin + decision.size; ++i) membership[rows.row_ids[i]] = ball;
        ++ball;
      } else {
        begins.insert(begins.end(), {begin, begin + decision.cut});
      }
    }
    class_begin += tree.size();
  }
  return membership;
}

void weigh_balls(const std::vector<Index>& membership, const Labels& labels,
                 std::vector<ClassTree>& trees) {
  if (labels.weights().empty()) return;
  std::vector<Index> first_balls{0};
  for (ClassTree& tree : trees) {
    tree.ball_weights.assign(tree.balls.size(), 0);
    first_balls.push_back(first_balls.back() + std::ssize(tree.balls));
  }
  for (Index row = 0; row < labels.size(); ++row) {
    const Index label = labels.codes()[row];
    trees[label].ball_weights[membership[row] - first_balls[label]] += labels.weight(row);
  }
}

std::vector<double> gaps_of(const std::vector<ClassTree>& trees, GrownRows rows) {
  for (double& gap : rows.gaps2) gap = trees.size() > 1 ? sqrt(gap) : infinity;
  return std::move(rows.gaps2);
}

}  // namespace mdlgbc
