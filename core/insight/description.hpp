#pragma once

#include <string>
#include <vector>

#include "core/insight/inputs.hpp"
#include "core/insight/specimens.hpp"

namespace mdlgbc::insight {

/// Puts balls into words, such as "Job is partime; Income 40 to 90". Each next column is the one
/// that rules out the most of the other rows that are left, those of other classes above all.
class Describer {
 public:
  /// The model must outlive it.
  explicit Describer(const Model& model);

  std::string describe(Index label, const Ball& ball) const;
  /// All the rows of a class, against those of the others.
  std::string describe_class(Index label) const;

 private:
  std::string describe(Index label, const Ball& ball, double own_weight) const;

  const Model& model_;
  std::vector<Input> inputs_;
  std::vector<SampledBall> others_;
};

/// A ball among those that a summary names.
struct MainBall {
  Index label, ball;  ///< Its class, and its position in that class's balls.
  std::string tag;    ///< "A", "B" and so on.
  std::string words;
};

/// About a dozen: the largest of each of the first 40 classes.
std::vector<MainBall> main_balls(const Model& model);

}  // namespace mdlgbc::insight
