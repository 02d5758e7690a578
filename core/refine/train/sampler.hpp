// Which rows each training step learns from.
#pragma once

#include "core/base/random.hpp"
#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// These rows as samples, each with its label and a weight of 1.
std::vector<Sample> plain_samples(const TrainingData& data, std::span<const RowId> row_ids);

/// Draws batches by importance sampling: a row with a large error is drawn more often, and weighted
/// down to match, so that the gradient stays unbiased. A row's own weight multiplies its draws.
class Sampler {
 public:
  /// From now on draws from these rows too, which must be new to it.
  void add(const TrainingData& data, std::span<const RowId> more);
  /// Tells the rows which ball is their own. It must have all the rows of these balls, which must
  /// be rising.
  void set_balls(const TrainingData& data, const GrownBalls& balls);
  std::vector<Sample> draw(Index count, Random& random) const;
  /// Takes in the errors that training found for some samples.
  void record(std::span<const Sample> samples, std::span<const float> errors);
  Index rows() const { return count_; }

 private:
  /// A row that the balls were grown on.
  struct GrownRow {
    RowId row;
    std::int32_t ball;
  };

  // These three are by training row. Copies of a sampler share an array until one changes it.
  const std::int32_t* labels_ = nullptr;
  std::shared_ptr<std::vector<float>> weights_;     ///< 0 for a row that is not to be drawn.
  std::shared_ptr<std::vector<float>> priorities_;  ///< About the square root of the row's error.

  std::vector<GrownRow> grown_rows_;  ///< Rising, and then one of `no_row`.
  std::vector<float> drop_chances_;   ///< By ball.
  double all_weights_ = 0;
  Index count_ = 0;
};

}  // namespace mdlgbc::refine
