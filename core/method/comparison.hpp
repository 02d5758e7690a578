#pragma once

#include <functional>
#include <vector>

#include "mdlgbc/verification.hpp"

namespace mdlgbc {

/// Steps through a tree in breadth-first order, holding each decision against the expected one.
class TreeChecker {
 public:
  TreeChecker(const ClassTree& tree, Index label, Verification& result)
      : tree_(tree), label_(label), result_(result) {}

  const Decision& claimed() const { return tree_.decisions.at(node_); }
  /// Moves on if the claim is as expected; else records the difference and returns false.
  /// `expected_ball` is called only for a stable ball.
  bool accept(const Decision& expected, const std::function<Ball()>& expected_ball);

 private:
  const ClassTree& tree_;
  Index label_;
  Verification& result_;
  Index node_ = 0, ball_ = 0;
  std::vector<Index> depths_{0};
};

/// Compares the trees of two back ends, decision by decision.
Verification compare(const std::vector<ClassTree>& found, const std::vector<ClassTree>& expected);

}  // namespace mdlgbc
