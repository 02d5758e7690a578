#include "core/method/training_set.hpp"

#include <algorithm>
#include <mutex>

#include "core/base/threads.hpp"
#include "core/method/screening.hpp"

namespace mdlgbc {
namespace {

/// The moments of all features with each limb in a run of its own, which vectors can add to.
class MomentSums {
 public:
  explicit MomentSums(Index features) : features_(features), limbs_(3 * features) {}

  void add(const Coordinate* row) {
    const Index d = features_;
    std::uint64_t *sums = limbs_.data(), *lows = sums + d, *highs = lows + d;
    for (Index j = 0; j < d; ++j) {
      Moments own;
      own.add(row[j]);
      sums[j] += own.sum;
      lows[j] += own.squares.low;
      highs[j] += own.squares.high;
    }
  }
  Moments operator[](Index j) const {
    return {limbs_[j], {limbs_[features_ + j], limbs_[2 * features_ + j]}};
  }

 private:
  Index features_;
  std::vector<std::uint64_t> limbs_;
};

}  // namespace

TrainingSet::TrainingSet(MatrixView features, const TrainingClasses& classes)
    : TrainingSet({features, classes, classes.unfitted_model(features, 1), 1}) {}

TrainingSet::TrainingSet(const UnscaledRows& rows)
    : TrainingClasses(rows.classes), blank_(rows.unfitted) {
  round_to_grid(rows.features, rows.threads);
  blank_.variance = variances(rows.classes.rows(), moments_);
}

void TrainingSet::round_to_grid(const FeatureRows& features, int threads) {
  const Index d = features.cols();
  points_.reset(new Coordinate[features.rows() * d]);  // Not zeroed, which one thread would do.
  moments_.resize(d);
  const RangeScaler scaler(blank_);
  std::mutex mutex;
  for_each_block(features.rows(), d, threads, [&](Index begin, Index end) {
    std::vector<double> buffer, scaled(d);
    MomentSums sums(d);
    for (Index i = begin; i < end; ++i) {
      scaler(features.row(i, buffer), scaled.data());
      std::ranges::transform(scaled, &points_[i * d],
                             [](double x) { return nearest_coordinate(x); });
      sums.add(row(i));
    }
    const std::lock_guard lock(mutex);
    for (Index j = 0; j < d; ++j) moments_[j] = moments_[j] + sums[j];
  });
  for (Index j = 0; j < d; ++j)
    tops_.push_back(nearest_coordinate(scale_by_range(blank_, j, blank_.maximum[j])));
}

std::vector<Moments> TrainingSet::moments(std::span<const RowId> row_ids) const {
  MomentSums sums(features());
  for (const RowId row_id : row_ids) sums.add(row(row_id));
  std::vector<Moments> result(features());
  for (Index j = 0; j < features(); ++j) result[j] = sums[j];
  return result;
}

Model TrainingSet::model(std::vector<ClassTree> trees) const {
  Model result = blank_;
  result.trees = std::move(trees);
  return result;
}

std::vector<double> variances(Index rows, std::span<const Moments> moments) {
  std::vector<double> all(moments.size());
  for (std::size_t j = 0; j < all.size(); ++j) all[j] = variance(rows, moments[j]);
  return all;
}

Ball make_ball(const BallMeasure& measure, std::span<const Moments> moments) {
  std::vector<double> center(moments.size());
  for (std::size_t j = 0; j < center.size(); ++j) center[j] = mean(measure.size, moments[j].sum);
  return {measure.size, sqrt(measure.radius2), measure.mean_safety, std::move(center),
          variances(measure.size, moments)};
}

Decision make_decision(Index size, double single_length, const Candidate& best) {
  if (best.cut == 0) return {size, single_length, single_length};
  return {size, single_length, best.length, static_cast<Order>(best.order), best.cut};
}

}  // namespace mdlgbc
