#include "core/method/comparison.hpp"

namespace mdlgbc {

bool TreeChecker::accept(const Decision& expected, const std::function<Ball()>& expected_ball) {
  const Index depth = depths_[node_];
  if (claimed() != expected ||
      (expected.is_stable() && tree_.balls.at(ball_++) != expected_ball())) {
    result_.difference = Difference{label_, node_, depth, claimed(), expected};
    return false;
  }
  if (!expected.is_stable()) depths_.insert(depths_.end(), 2, depth + 1);
  ++node_;
  return true;
}

Verification compare(const std::vector<ClassTree>& found, const std::vector<ClassTree>& expected) {
  Verification result;
  for (Index label = 0; label < std::ssize(expected); ++label) {
    TreeChecker checker(found.at(label), label, result);
    auto ball = expected[label].balls.begin();
    for (const Decision& decision : expected[label].decisions) {
      ++result.checked_in_full;
      if (!checker.accept(decision, [&] { return *ball++; })) return result;
    }
  }
  return result;
}

}  // namespace mdlgbc
