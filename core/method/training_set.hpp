#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/method/training_classes.hpp"
#include "core/model/scaling.hpp"

namespace mdlgbc {

/// The training rows as the caller gave them, once they have been checked.
struct UnscaledRows {
  const FeatureRows& features;
  const TrainingClasses& classes;
  Model unfitted;  ///< As `classes.unfitted_model(features)` gives it.
  int threads;     ///< For scaling them.
};

/// The training rows, checked, scaled and rounded to the grid on the host.
class TrainingSet : public TrainingClasses {
 public:
  explicit TrainingSet(const UnscaledRows& rows);
  /// These two call `unfitted_model` themselves, and throw as it does.
  TrainingSet(MatrixView features, const TrainingClasses& classes);
  TrainingSet(MatrixView features, const Labels& labels, const Variant& variant = {})
      : TrainingSet(features, TrainingClasses(labels, features.cols(), variant)) {}

  const Coordinate* row(Index row) const { return points_.get() + row * features(); }
  std::span<const Coordinate> points() const { return {row(0), row(rows())}; }
  /// The greatest value of a feature.
  Coordinate top(Index feature) const { return tops_[feature]; }

  std::vector<Moments> moments(std::span<const RowId> row_ids) const;
  const std::vector<Moments>& all_moments() const { return moments_; }
  /// The model of these rows, given the trees that a back end grew.
  Model model(std::vector<ClassTree> trees) const;

 private:
  void round_to_grid(const FeatureRows& features, int threads);

  Model blank_;
  std::shared_ptr<Coordinate[]> points_;
  std::vector<Coordinate> tops_;
  std::vector<Moments> moments_;
};

/// The variance of each feature over so many rows.
std::vector<double> variances(Index rows, std::span<const Moments> moments);

/// The stable ball with these moments, one for each feature.
Ball make_ball(const BallMeasure& measure, std::span<const Moments> moments);

/// The record of a competition that `best` won.
Decision make_decision(Index size, double single_length, const Candidate& best);

}  // namespace mdlgbc
