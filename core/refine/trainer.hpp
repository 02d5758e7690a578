#pragma once

#include "core/refine/calibration.hpp"
#include "core/refine/initialization.hpp"
#include "core/refine/train/sampler.hpp"

namespace mdlgbc::refine {

/// A network's parameters as a member of the model. `transform` gives the curves' features and
/// weights.
Member member_of(const Initialization& start, const Parameters& current, Transform transform);

/// Trains one set of grown balls as a network, so that they code the labels in fewer nats.
class Trainer {
 public:
  Trainer(const TrainingData& data, const GrownBalls& balls, const Refiner& refiner,
          std::uint64_t seed, const Style& style = {});

  /// Goes on from where the last descent ended.
  void descend(const Descent& descent, Monitor& monitor);
  /// Takes some steps of a descent, from step `first` on, and returns the number of the next one.
  Index descend_from(Index first, const Descent& descent, Monitor& monitor);
  void also_learn_from(std::span<const RowId> more) { sampler_.add(*data_, more); }
  ValidationCosts validate(const std::vector<RowId>& row_ids, Monitor& monitor) const;

  /// The transform as it is now. A level's weight is its range times the root mean square gradient
  /// of the labels' probabilities along it, as in the recursive feature machine.
  LearnedTransform transform(Monitor& monitor) const;
  Member member(double strength, Monitor& monitor) const;
  /// A member that predicts as `member` would, but without the curves' new weights.
  Member snapshot() const { return member_of(start_, *network_->parameters(), grown_on_); }

 private:
  const TrainingData* data_;
  Transform grown_on_;
  Initialization start_;
  std::unique_ptr<Network> network_;
  Sampler sampler_;
};

}  // namespace mdlgbc::refine
