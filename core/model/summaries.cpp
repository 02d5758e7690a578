#include "core/model/summaries.hpp"

#include <algorithm>
#include <cmath>

#include "core/model/scaling.hpp"

namespace mdlgbc {
namespace {

/// A whole distance may overflow.
double half_distance(double from, double to) { return to / 2 - from / 2; }

/// The variance, as a share of the most that the mean and the ends allow. It is 1 where all rows
/// lie at the ends, and a third where they are spread evenly on either side of the mean.
double variance_share(const FeatureSummary& summary) {
  const double below = half_distance(summary.least, summary.mean),
               above = half_distance(summary.mean, summary.most), half = summary.deviation / 2;
  return below > 0 && above > 0 && half > 0 ? smaller(1.0, half / below * (half / above)) : 0;
}

/// For a ball that has only its scaled centre and variance.
FeatureSummary estimate_summary(const Model& model, const Ball& ball, Index feature) {
  const double center = ball.center[feature], variance = ball.variance[feature],
               top = scale_value(model, feature, model.maximum[feature]);
  // No one of n rows lies more than sqrt(n - 1) deviations from their mean.
  const double half =
      smaller(half_range(variance), sqrt(variance * static_cast<double>(ball.size - 1)));
  double low = larger(center - half, 0.0), high = smaller(center + half, top);
  // Rows that crowd at one end of the range must reach further the other way.
  if (center > low) high = larger(high, center + variance / (center - low));
  if (center < high) low = smaller(low, center - variance / (smaller(high, top) - center));
  return {model.unscale(feature, center), model.unscale_deviation(feature, center, sqrt(variance)),
          model.unscale(feature, larger(low, 0.0)), model.unscale(feature, smaller(high, top))};
}

}  // namespace

std::vector<FeatureSummary> summarize(const Matrix& rows) {
  const Index d = rows.cols();
  std::vector<double> least(d, infinity), most(d, -infinity), sums(d), squares(d);
  for (Index i = 0; i < rows.rows(); ++i) {
    for (Index j = 0; j < d; ++j) {
      least[j] = smaller(least[j], rows(i, j));
      most[j] = larger(most[j], rows(i, j));
    }
  }
  // The sums are of shares of each range, which cannot overflow.
  std::vector<double> halves(d);
  for (Index j = 0; j < d; ++j) halves[j] = larger(half_distance(least[j], most[j]), 0x1p-1074);
  for (Index i = 0; i < rows.rows(); ++i) {
    for (Index j = 0; j < d; ++j) {
      const double share = half_distance(least[j], rows(i, j)) / halves[j];
      sums[j] += share;
      squares[j] += square(share);
    }
  }
  std::vector<FeatureSummary> summaries(d);
  const auto count = static_cast<double>(rows.rows());
  for (Index j = 0; j < d; ++j) {
    const double mean = sums[j] / count, variance = larger(squares[j] / count - square(mean), 0.0);
    summaries[j] = {std::lerp(least[j], most[j], mean), 2 * sqrt(variance) * halves[j], least[j],
                    most[j]};
  }
  return summaries;
}

FeatureSummary Model::summary(const Ball& ball, Index feature) const {
  FeatureSummary found =
      ball.summaries.empty() ? estimate_summary(*this, ball, feature) : ball.summaries[feature];
  // Rounding may have taken these past the training range.
  found.mean = std::clamp(found.mean, minimum[feature], maximum[feature]);
  const bool varies = found.deviation > 0;
  found.least = varies ? std::clamp(found.least, minimum[feature], found.mean) : found.mean;
  found.most = varies ? std::clamp(found.most, found.mean, maximum[feature]) : found.mean;
  return found;
}

double quantile(const FeatureSummary& summary, double share) {
  const double spread = variance_share(summary);
  if (spread == 0) return summary.mean;
  const double below =
      half_distance(summary.mean, summary.most) / half_distance(summary.least, summary.most);
  // From 0 at the mean to 1 for the outermost row on that side.
  const double rank = share < below ? 1 - share / below : (share - below) / (1 - below),
               between_ends = 1.5 * (1 - spread);
  const double reach = between_ends >= 1     ? rank * sqrt(3 * spread)
                       : rank < between_ends ? rank / between_ends
                                             : 1;
  return std::lerp(summary.mean, share < below ? summary.least : summary.most, reach);
}

void scale_summaries(Model& model) {
  for (ClassTree& tree : model.trees) {
    for (Ball& ball : tree.balls) {
      ball.center = ball.variance = std::vector<double>(model.feature_count());
      for (Index j = 0; j < model.feature_count(); ++j) {
        const FeatureSummary own = model.summary(ball, j);
        const double center = ball.center[j] = scale_value(model, j, own.mean);
        if (own.least == own.most) continue;
        ball.variance[j] = variance_share(own) * (center - scale_value(model, j, own.least)) *
                           (scale_value(model, j, own.most) - center);
      }
    }
  }
}

double half_range(double variance) { return sqrt(3 * variance); }

}  // namespace mdlgbc
