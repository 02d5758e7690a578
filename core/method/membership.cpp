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

std::vector<double> gaps_of(const std::vector<ClassTree>& trees, GrownRows rows) {
  for (double& gap : rows.gaps2) gap = trees.size() > 1 ? sqrt(gap) : infinity;
  return std::move(rows.gaps2);
}

}  // namespace mdlgbc
