#pragma once

#include "core/refine/calibration.hpp"
#include "core/refine/initialization.hpp"
#include "core/refine/train/sampler.hpp"

namespace mdlgbc::refine {

/// A network's parameters as a member of the model. `transform` gives the curves' features and
/// weights.
Member member_of(const Initialization& start, const Parameters& current, Transform transform);

/// One set of grown balls as a network, which learns to code the labels in fewer nats. An
/// `Ensemble` runs the requests of several together.
class Trainer {
 public:
  Trainer(const TrainingData& data, const GrownBalls& balls, const Refiner& refiner,
          Sampler sampler, std::uint64_t seed);

  /// So many steps of a descent, from step `first` on.
  Request steps_of(const Descent& descent, Index first, Index count);
  Request costs_of(std::span<const RowId> row_ids) const {
    return {network_.get(), plain_samples(*data_, row_ids)};
  }
  /// Some rows, weighted so that a sum of squares over them is in proportion to that over all.
  Request sensitivities();

  /// The transform as it is now. A level's weight is its range times the root mean square
  /// gradient of the labels' probabilities along it, as in the recursive feature machine.
  LearnedTransform transform(const Request& asked, const FloatMatrix& sensitivities) const;
  Member member(const Transform& transform) const {
    return member_of(start_, *network_->parameters(), transform);
  }

  const Shape& shape() const { return start_.shape; }
  /// Notes the deltas as they are now, for `go_back`.
  void keep() { kept_ = network_->deltas(); }
  void go_back() { network_->set_deltas(kept_); }

  Transform grown_on;
  Sampler sampler;

 private:
  const TrainingData* data_;
  Initialization start_;
  std::unique_ptr<Network> network_;
  std::vector<float> kept_;
  Random random_;
  double beta1_power_ = 1, beta2_power_ = 1;  ///< To the number of steps, for the bias correction.
};

}  // namespace mdlgbc::refine
