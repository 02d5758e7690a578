#pragma once

#include "core/refine/initialization.hpp"
#include "core/refine/train/sampler.hpp"

namespace mdlgbc::refine {

/// Corrects one set of grown balls, so that they code the labels in fewer nats.
class Trainer {
 public:
  Trainer(const TrainingData& rows, const GrownBalls& balls, const Refiner& refiner,
          std::uint64_t seed);

  /// Goes on from where the last descent ended.
  void descend(double strength, Index steps, Monitor& monitor);
  void also_learn_from(std::span<const RowId> more) { sampler_.add(*rows_, more); }
  FloatMatrix class_costs(std::span<const RowId> row_ids, Monitor& monitor) const;

  /// The curves as they are now. A weight is the curve's range times the root mean square of the
  /// slopes of the labels' probabilities along it, as in the recursive feature machine.
  Curves curves(Monitor& monitor) const;
  Member member(double strength, Monitor& monitor) const;

 private:
  const TrainingData* rows_;
  Curves grown_on_;
  Initialization start_;
  std::unique_ptr<Network> network_;
  Sampler sampler_;
};

/// The mixture that these corrected tables stand for, with the curves' features and weights.
Member member_of(const Initialization& start, const Parameters& now, Curves curves);

}  // namespace mdlgbc::refine
