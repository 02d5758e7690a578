// Which rows each training step learns from.
#pragma once

#include "core/base/random.hpp"
#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// These rows as samples, each with its label and a weight of 1.
std::vector<Sample> plain_samples(const TrainingData& data, std::span<const RowId> row_ids);

/// Draws batches by importance sampling: a row with a large error is drawn more often, and weighted
/// down to match, so that the gradient stays unbiased.
class Sampler {
 public:
  /// Draws from the rows that the balls were grown on.
  Sampler(const TrainingData& data, const GrownBalls& balls, std::uint64_t seed);

  /// From now on draws from these rows too, which are in no ball.
  void add(const TrainingData& data, std::span<const RowId> more);
  /// The next `steps` steps at this penalty strength. It asks the network for the rows' errors.
  Schedule plan(Network& network, double strength, Index steps, Monitor& monitor);
  /// Some rows of the last schedule, weighted so that a sum of squares over them is in proportion
  /// to that over all rows.
  const std::vector<Sample>& recent_samples() const { return recent_; }

 private:
  void update_priorities(Network& network, Monitor& monitor);
  /// `count` positions in `rows_`, each with its weight.
  std::vector<std::pair<Index, float>> draw_rows(Network& network, Index count, Monitor& monitor);
  std::vector<Step> make_steps(double strength, Index steps, Index batch);

  struct OwnBall {
    std::int32_t ball = -1;
    float drop_probability = 0;
  };

  std::vector<Sample> rows_, recent_;
  std::vector<OwnBall> own_balls_;
  std::vector<float> priorities_;  ///< The square root of each row's error, when last measured.
  Random random_;
  double beta1_power_ = 1, beta2_power_ = 1;  ///< To the number of steps, for the bias correction.
};

}  // namespace mdlgbc::refine
