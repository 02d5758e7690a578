#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/formulas.hpp"
#include "core/scaling.hpp"
#include "mdlgbc/labels.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// The training rows, checked, scaled and rounded to the grid: what every back end starts from.
class TrainingSet {
 public:
  /// Throws `InputError` for an empty table, a value that is not finite, or too few or many labels.
  TrainingSet(MatrixView features, const Labels& labels, const Variant& variant = {},
              int threads = 1);

  Index rows() const { return std::ssize(labels_); }
  Index features() const { return features_; }
  Index classes() const { return std::ssize(terms_); }
  const Coordinate* row(Index row) const { return points_.get() + row * features_; }
  std::span<const Coordinate> points() const { return {row(0), row(rows())}; }
  /// The greatest value of a feature.
  Coordinate top(Index feature) const { return tops_[feature]; }
  std::span<const std::int32_t> labels() const { return labels_; }
  const ClassTerms& terms(Index label) const { return terms_[label]; }
  void set_min_ball_size(Index label, Index size) { terms_[label].min_ball_size = size; }

  /// All rows by class, in input order within each: the root balls, one after the other.
  std::span<const RowId> rows_by_class() const { return by_class_; }
  Index class_begin(Index label) const { return class_begin_[label]; }
  std::span<const RowId> class_rows(Index label) const {
    return rows_by_class().subspan(class_begin_[label],
                                   class_begin_[label + 1] - class_begin_[label]);
  }

  std::vector<Moments> moments(std::span<const RowId> members) const;
  const std::vector<Moments>& all_moments() const { return moments_; }
  /// The model of these rows, given the trees that a back end grew.
  Model model(std::vector<ClassTree> trees) const;

 private:
  void find_ranges(MatrixView features, int threads);
  void round_to_grid(MatrixView features, int threads);

  Index features_;
  Model blank_;
  std::shared_ptr<Coordinate[]> points_;
  std::vector<Coordinate> tops_;
  std::vector<Moments> moments_;
  std::vector<std::int32_t> labels_;
  std::vector<RowId> by_class_;
  std::vector<Index> class_begin_;
  std::vector<ClassTerms> terms_;
};

/// The stable ball with these moments, one for each feature.
Ball make_ball(const BallMeasure& measure, std::span<const Moments> moments);

/// The record of a competition that `best` won.
Decision make_decision(Index size, double single_length, const Candidate& best);

}  // namespace mdlgbc
