#include "core/insight/inputs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/model/scaling.hpp"

namespace mdlgbc::insight {
namespace {

bool is_two_valued(const Model& model, Index feature, double scaled_mean) {
  if (model.refinement) return model.refinement->curves[feature].values.size() <= 2;
  // Only values at the two ends of their range have this variance.
  const double top = scale_by_range(model, feature, model.maximum[feature]);
  return model.variance[feature] >= scaled_mean * (top - scaled_mean) * (1 - 1e-6);
}

/// It goes by the ends of the training range, and by the sum over each ball's rows.
bool is_whole(const Model& model, Index feature) {
  const auto seems_whole = [](double x) { return std::abs(x - std::round(x)) < 1e-3; };
  const auto has_whole_sum = [&](const Ball& ball) {
    return seems_whole(model.summary(ball, feature).mean * static_cast<double>(ball.size));
  };
  return model.maximum[feature] - model.minimum[feature] >= 1 &&
         seems_whole(model.minimum[feature]) && seems_whole(model.maximum[feature]) &&
         std::ranges::all_of(model.trees, [&](const ClassTree& tree) {
           return std::ranges::all_of(tree.balls, has_whole_sum);
         });
}

}  // namespace

double Input::sum(std::span<const double> by_feature) const {
  double total = std::accumulate(of(by_feature).begin(), of(by_feature).end(), 0.0);
  for (const Index j : extras()) total += by_feature[j];
  return total;
}

std::vector<Index> Input::extras() const {
  std::vector<Index> features;
  if (column->learns_gaps) features.push_back(coded->gap_feature);
  if (!column->rare_categories.empty()) features.push_back(coded->rare_feature);
  return features;
}

Index Input::category(std::span<const double> row) const {
  return std::ranges::find_if(of(row), [](double x) { return x > 0; }) - of(row).begin();
}

std::vector<Input> inputs_of(const Model& model) {
  std::vector<double> means(model.feature_count());
  const auto rows = static_cast<double>(model.row_count());
  for (const ClassTree& tree : model.trees) {
    const std::vector<double> own = class_mean(tree);
    for (std::size_t j = 0; j < own.size(); ++j)
      means[j] += own[j] * static_cast<double>(tree.size()) / rows;
  }
  const Layout layout(model.columns);
  std::vector<Input> inputs;
  Index first = 0;
  for (Index position = 0; position < std::ssize(model.columns); ++position) {
    const Column& column = model.columns[position];
    if (column.feature_count() == 0) continue;
    const bool is_number = column.role == Column::Role::numeric;
    inputs.push_back({&column, position, model.column_name(position), first, column.feature_count(),
                      is_number && is_two_valued(model, first, means[first]),
                      is_number && is_whole(model, first)});
    first += column.feature_count();
    const auto own = std::ranges::lower_bound(layout.coded, position, {}, &CodedColumn::column);
    if (own != layout.coded.end() && own->column == position) inputs.back().coded = *own;
  }
  return inputs;
}

double share_at_top(const Model& model, Index feature, double mean) {
  const double top = scale_by_range(model, feature, model.maximum[feature]);
  return top > 0 ? scale_by_range(model, feature, mean) / top : model.maximum[feature] == 1 ? 1 : 0;
}

std::vector<double> class_mean(const ClassTree& tree) {
  std::vector<double> mean(tree.balls.front().center.size());
  for (const Ball& ball : tree.balls) {
    const double share = static_cast<double>(ball.size) / static_cast<double>(tree.size());
    for (std::size_t j = 0; j < mean.size(); ++j) mean[j] += share * ball.center[j];
  }
  return mean;
}

}  // namespace mdlgbc::insight
