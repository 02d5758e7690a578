#pragma once

#include <vector>

#include "core/backend.hpp"
#include "core/refine/adam.hpp"
#include "core/refine/batches.hpp"

namespace mdlgbc::cpu {

/// Balls grown on rows whose features are blended with their ranks.
struct RankedGrowth {
  RankedGrowth(MatrixView features, const Labels& labels, double rank_share, const Backend& backend,
               Monitor& monitor, const Variant& variant = {}, GrownRows* rows = nullptr);

  Model model;  ///< Its refinement has only the ranks.
  Matrix scaled;
  TrainingSet training;
};

/// Shortens the code of the training labels by correcting grown balls.
class Learner {
 public:
  static constexpr Index steps_per_descent = 50;

  Learner(RankedGrowth growth, Monitor& monitor);
  Learner(const Learner&) = delete;
  Learner& operator=(const Learner&) = delete;

  /// Goes on from the corrections so far, under this lambda. It advances the monitor by one for
  /// each step.
  void descend(double strength, Monitor& monitor);
  /// The model after the last descent, not yet calibrated.
  const Model& model() const { return model_; }

 private:
  Model model_;
  CenteredRows rows_;
  Corrections corrections_;
  Objective objective_;
  Batches batches_;
  std::vector<Adam> optimizers_;
};

}  // namespace mdlgbc::cpu
