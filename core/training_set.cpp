#include "core/training_set.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "core/screening.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {

TrainingSet::TrainingSet(MatrixView features, const Labels& labels, const Variant& variant)
    : features_(features.cols()), labels_(labels.codes()) {
  const Index n = features.rows(), d = features_, classes = std::ssize(labels.classes());
  if (n > max_rows) throw InputError(fmt::format("{} rows are past the limit of {}", n, max_rows));
  check_values(features);
  if (labels.size() != n)
    throw InputError(fmt::format("there are {} rows but {} labels", n, labels.size()));

  blank_.columns.resize(d);
  blank_.classes = labels.classes();
  blank_.minimum.assign(d, infinity);
  blank_.maximum.assign(d, -infinity);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < d; ++j) {
      const double x = features(i, j) + 0.0;  // No -0 reaches the model file.
      blank_.minimum[j] = smaller(blank_.minimum[j], x);
      blank_.maximum[j] = larger(blank_.maximum[j], x);
    }
  }
  blank_.variant = variant;
  choose_shared_feature(blank_);
  points_.resize(n * d);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < d; ++j) {
      points_[i * d + j] = nearest_coordinate(scale_by_range(blank_, j, features(i, j)));
    }
  }

  class_begin_.assign(classes + 1, 0);
  for (const std::int32_t label : labels_) ++class_begin_[label + 1];
  for (Index c = 0; c < classes; ++c) {
    const Index size = class_begin_[c + 1];
    const Index least = variant.min_ball_size > 0 ? variant.min_ball_size : min_ball_size(size, d);
    terms_.push_back({d, n - size, least, class_length(size, n, classes), variant.parts});
  }
  std::partial_sum(class_begin_.begin(), class_begin_.end(), class_begin_.begin());
  by_class_.resize(n);
  std::vector<Index> next = class_begin_;
  for (Index i = 0; i < n; ++i) by_class_[next[labels_[i]]++] = static_cast<RowId>(i);
  for (const Moments& feature : moments(by_class_)) blank_.variance.push_back(variance(n, feature));
}

std::vector<Moments> TrainingSet::moments(std::span<const RowId> members) const {
  const Index d = features_;
  std::vector<Moments> result(d);
  for (const RowId member : members) {
    const Coordinate* values = row(member);
    for (Index j = 0; j < d; ++j) result[j].add(values[j]);
  }
  return result;
}

Model TrainingSet::model(std::vector<ClassTree> trees) const {
  Model result = blank_;
  result.trees = std::move(trees);
  return result;
}

Ball make_ball(const BallMeasure& measure, std::span<const Moments> moments) {
  Ball ball{measure.size, sqrt(measure.radius2), measure.mean_safety, {}, {}};
  ball.center.reserve(moments.size());
  ball.variance.reserve(moments.size());
  for (const Moments& feature : moments) {
    ball.center.push_back(mean(measure.size, feature.sum));
    ball.variance.push_back(variance(measure.size, feature));
  }
  return ball;
}

Decision make_decision(Index size, double single_length, const Candidate& best) {
  if (best.cut == 0) return {size, single_length, single_length};
  return {size, single_length, best.length, static_cast<Order>(best.order), best.cut};
}

}  // namespace mdlgbc
