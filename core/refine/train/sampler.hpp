// Which rows a descent learns from at each step.
#pragma once

#include "core/base/random.hpp"
#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// Picks of these rows, each with its label and a weight of 1.
std::vector<Sample> plain_samples(const TrainingData& rows, std::span<const RowId> row_ids);

class Sampler {
 public:
  /// From the rows that the balls were grown on.
  Sampler(const TrainingData& rows, const GrownBalls& balls, std::uint64_t seed);

  /// Learns from these too, which are in no ball.
  void add(const TrainingData& rows, std::span<const RowId> more);
  /// The next steps. It asks the descent which rows it misses, and picks those more often.
  Schedule plan(Network& network, double strength, Index steps, Monitor& monitor);
  /// Rows of the last course, weighted so that a sum of squares over them is as over all rows.
  const std::vector<Sample>& sample() const { return sample_; }

 private:
  void measure_needs(Network& network, Monitor& monitor);
  /// Positions in `rows_`, each as often as its miss asks for, and their weights.
  std::vector<std::pair<Index, float>> choose(Network& network, Index count, Monitor& monitor);
  std::vector<Step> make_steps(double strength, Index steps, Index batch);

  struct OwnBall {
    std::int32_t ball = -1;
    float hiding_chance = 0;
  };

  std::vector<Sample> rows_, sample_;
  std::vector<OwnBall> own_balls_;
  std::vector<float> needs_;  ///< The root of each row's miss, when it was last measured.
  Random random_;
  double beta1_power_ = 1, beta2_power_ = 1;  ///< Of Adam's starting zeros.
};

}  // namespace mdlgbc::refine
