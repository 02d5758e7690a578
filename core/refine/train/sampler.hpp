// Which rows each training step learns from.
#pragma once

#include "core/base/random.hpp"
#include "core/refine/growth.hpp"
#include "core/refine/style.hpp"

namespace mdlgbc::refine {

/// A run of training steps at one strength of the penalty. The learning rate falls to 0 over it.
struct Descent {
  double strength;
  Index steps;
  Index batch = 0;  ///< The rows of a step. With 0, it goes by the number of training rows.
};

/// These rows as samples, each with its label and a weight of 1.
std::vector<Sample> plain_samples(const TrainingData& data, std::span<const RowId> row_ids);

/// The most samples of a schedule for so many rows.
Index most_planned_samples(Index rows);

/// Draws batches by importance sampling: a row with a large error is drawn more often, and weighted
/// down to match, so that the gradient stays unbiased. A row's own weight multiplies its draws.
class Sampler {
 public:
  /// Draws from the rows that the balls were grown on.
  Sampler(const TrainingData& data, const GrownBalls& balls, std::uint64_t seed,
          const Style& style = {});

  /// From now on draws from these rows too, which are in no ball.
  void add(const TrainingData& data, std::span<const RowId> more);
  /// The next steps of a descent, from step `first` on: as many as can go by the errors known now.
  Schedule plan(const Descent& descent, Index first);
  /// Takes in the errors that training found for the samples of the last schedule.
  void record(std::span<const float> errors);
  /// Some rows of the last schedule, weighted so that a sum of squares over them is in proportion
  /// to that over all rows.
  const std::vector<Sample>& recent_samples() const { return recent_; }

 private:
  /// Sets `drawn_` to `count` rows.
  void draw_rows(Index count);
  Step make_step(const Descent& descent, Index step, Index batch);

  struct Row {
    RowId id;
    std::int32_t label, own_ball = -1;
    float drop_probability = 0;
  };
  struct Draw {
    RowId position;  ///< In `rows_`.
    float weight;
  };

  std::vector<Row> rows_;
  std::vector<Sample> recent_;
  std::vector<float> weights_;
  std::vector<float> priorities_;  ///< About the square root of each row's error.
  std::vector<Draw> drawn_;        ///< The last schedule's samples.
  Random random_;
  float min_gradient_, redundancy_;
  double beta1_power_ = 1, beta2_power_ = 1;  ///< To the number of steps, for the bias correction.
};

}  // namespace mdlgbc::refine
