#include "core/insight/inputs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/model/scaling.hpp"

namespace mdlgbc::insight {

double Input::sum(std::span<const double> by_feature) const {
  return std::accumulate(by_feature.begin() + first, by_feature.begin() + first + count, 0.0);
}

std::vector<Input> inputs_of(const Model& model) {
  std::vector<double> means(model.feature_count());
  const auto rows = static_cast<double>(model.row_count());
  for (const ClassTree& tree : model.trees) {
    const std::vector<double> own = class_mean(tree);
    for (std::size_t j = 0; j < own.size(); ++j)
      means[j] += own[j] * static_cast<double>(tree.size()) / rows;
  }
  std::vector<Input> inputs;
  Index first = 0;
  for (Index position = 0; position < std::ssize(model.columns); ++position) {
    const Column& column = model.columns[position];
    if (column.feature_count() == 0) continue;
    // Only values at the two ends of their range have this variance.
    const double most_variance = means[first] * (scaled_top(model, first) - means[first]);
    inputs.push_back({&column, position, model.column_name(position), first, column.feature_count(),
                      column.role == Column::Role::numeric &&
                          model.variance[first] >= most_variance * (1 - 1e-6),
                      std::min(means[first], scaled_top(model, first) - means[first]) <
                          0.4 * std::sqrt(model.variance[first])});
    first += column.feature_count();
  }
  return inputs;
}

double scaled_top(const Model& model, Index feature) {
  return scale_by_range(model, feature, model.maximum[feature]);
}

double share_at_top(const Model& model, const Ball& ball, Index feature) {
  const double top = scaled_top(model, feature);
  return top > 0 ? std::min(ball.center[feature] / top, 1.0) : model.maximum[feature] == 1 ? 1 : 0;
}

double half_range(double variance) { return std::sqrt(3 * variance); }

std::vector<double> class_mean(const ClassTree& tree) {
  std::vector<double> mean(tree.balls.front().center.size());
  for (const Ball& ball : tree.balls) {
    const double share = static_cast<double>(ball.size) / static_cast<double>(tree.size());
    for (std::size_t j = 0; j < mean.size(); ++j) mean[j] += share * ball.center[j];
  }
  return mean;
}

}  // namespace mdlgbc::insight
