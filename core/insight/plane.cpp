#include "core/insight/plane.hpp"

#include <algorithm>

#include "core/base/arithmetic.hpp"
#include "core/base/top_k.hpp"
#include "core/insight/inputs.hpp"
#include "core/insight/specimens.hpp"
#include "core/model/scores.hpp"

namespace mdlgbc::insight {
namespace {

constexpr std::size_t most_columns = 6;
constexpr Index neighbours = 9;
/// A column's own axis is easier to read than a mix, and worth this much purity.
constexpr double column_bonus = 0.02;

Axis feature_axis(const Model& model, Index feature, std::string title) {
  Axis axis{std::vector<double>(model.feature_count()), 0, feature, std::move(title)};
  axis.weights[feature] = 1;
  return axis;
}

/// The specimens' places along an axis, in units of their deviation.
std::vector<double> places_along(const Axis& axis, const Specimens& specimens) {
  std::vector<double> places;
  for (Index i = 0; i < specimens.rows.rows(); ++i)
    places.push_back(axis.along(specimens.rows.row(i)));
  const double deviation = spread(places).deviation;
  for (double& place : places) place /= deviation > 0 ? deviation : 1;
  return places;
}

/// The mean share of a point's nearest others that have its label. All at one distance count alike.
double purity(const std::vector<double>& across, const std::vector<double>& up,
              const std::vector<Index>& labels) {
  const Index count = std::ssize(labels);
  std::vector<double> distances2(count), sorted;
  double sum = 0;
  for (Index i = 0; i < count; ++i) {
    for (Index k = 0; k < count; ++k)
      distances2[k] = square(across[i] - across[k]) + square(up[i] - up[k]);
    sorted = distances2;
    const auto last = sorted.begin() + std::min(neighbours, count - 1);
    std::ranges::nth_element(sorted, last);
    double near = 0, alike = 0;
    for (Index k = 0; k < count; ++k) {
      if (k == i || distances2[k] > *last) continue;
      ++near;
      alike += labels[k] == labels[i] ? 1 : 0;
    }
    sum += alike / std::max(near, 1.0);
  }
  return sum / static_cast<double>(count);
}

}  // namespace

std::array<Axis, 2> choose_plane(const Model& model, const std::vector<double>& importances) {
  if (model.feature_count() <= 2) {
    const std::vector<std::string> names = model.feature_names();
    return {feature_axis(model, 0, names[0]),
            names.size() == 2 ? feature_axis(model, 1, names[1]) : Axis{{0.0}}};
  }
  std::vector<Input> inputs = inputs_of(model);
  // Along the others, the rows would fall on a line or two.
  std::erase_if(inputs,
                [](const Input& input) { return !input.is_continuous() || input.is_lopsided; });
  std::vector<Axis> axes = mixed_axes(model);
  for (const Index i : top_k(std::ssize(inputs), most_columns,
                             [&](Index i) { return importances[inputs[i].position]; }))
    axes.push_back(feature_axis(model, inputs[i].first, inputs[i].name));

  const Specimens specimens(model, 600);
  std::vector<std::vector<double>> places;
  for (const Axis& axis : axes) places.push_back(places_along(axis, specimens));
  std::array<Axis, 2> best{axes[0], axes[1]};
  double most = 0;
  for (std::size_t a = 0; a < axes.size(); ++a) {
    for (std::size_t b = a + 1; b < axes.size(); ++b) {
      const double score =
          purity(places[a], places[b], specimens.labels) +
          column_bonus * ((axes[a].feature >= 0 ? 1 : 0) + (axes[b].feature >= 0 ? 1 : 0));
      if (score <= most) continue;
      most = score;
      best = {axes[a], axes[b]};
    }
  }
  return best;
}

}  // namespace mdlgbc::insight
