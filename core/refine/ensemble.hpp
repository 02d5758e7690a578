// The members of a refined model, which are grown, trained and judged as one batch.
#pragma once

#include "core/refine/splits.hpp"
#include "core/refine/trainer.hpp"

namespace mdlgbc::refine {

/// What every part of a fit needs.
struct FitContext {
  const TrainingData& data;
  const Settings& settings;
  const Refiner& refiner;
  Monitor& monitor;
  std::vector<Split> splits;
  Random random;
};

/// What a member grows its next balls on, and what it knows of its rows' errors. Several transforms
/// are rivals.
struct Start {
  std::vector<Transform> transforms;
  Sampler sampler;
};

/// A member for each split, with how they have been trained and how they do on validation rows.
class Ensemble {
 public:
  /// One ensemble for each of the starts' transforms.
  static std::vector<Ensemble> grow(FitContext& context, const std::vector<Start>& starts,
                                    const Grain& grain);
  Ensemble(FitContext& context, const Grain& own_grain) : grain(own_grain), context_(&context) {}

  /// Trains all members, and counts the steps on the monitor.
  void descend(const Descent& descent);
  /// The same, but undone unless it is the first descent or shortens the validation code. Returns
  /// whether it was kept.
  bool try_descent(Descent descent);
  /// Each member's transform as it is now, with new weights.
  std::vector<LearnedTransform> transforms();
  /// Roughly the multiply-adds that a member spends on each row that it draws.
  double work_per_draw() const;

  Grain grain;
  std::vector<Trainer> members;
  std::vector<Descent> descents;  ///< Those that were kept.
  /// After the last of those. A row's costs are the mean of the members' that it judges.
  ValidationCosts costs;
  Calibration score;
  double gain = 1;  ///< The share of the code that the last descent tried has saved.

 private:
  ValidationCosts validate() const;

  FitContext* context_;
};

}  // namespace mdlgbc::refine
