#include "core/insight/plane.hpp"

#include <algorithm>

#include "core/base/random.hpp"
#include "core/base/top_k.hpp"
#include "core/insight/importance.hpp"
#include "core/insight/specimens.hpp"
#include "core/model/scaling.hpp"
#include "core/model/scores.hpp"

namespace mdlgbc::insight {
namespace {

constexpr std::size_t most_columns = 6;
constexpr Index neighbours = 9;
/// A column's own axis is easier to read than a mix, and worth this much purity.
constexpr double column_bonus = 0.04;
/// Rows show as stripes along an axis where two of them share a place with this chance or more.
/// Such an axis is taken only where it brings this much more purity.
constexpr double striped_chance = 0.02, stripes_penalty = 0.1;

Axis feature_axis(const Model& model, Index feature, std::string title) {
  Axis axis{std::vector<double>(model.feature_count()), 0, feature, std::move(title)};
  axis.weights[feature] = 1;
  return axis;
}

std::vector<double> places_along(const Axis& axis, const Matrix& scaled_rows) {
  std::vector<double> places;
  for (Index i = 0; i < scaled_rows.rows(); ++i) places.push_back(axis.along(scaled_rows.row(i)));
  return places;
}

std::vector<double> in_deviations(std::vector<double> places) {
  const double deviation = spread(places).deviation;
  for (double& place : places) place /= deviation > 0 ? deviation : 1;
  return places;
}

/// The usual distance from a row's stripe to the next, or 0 where the places form no stripes.
double stripe_distance(std::vector<double> places) {
  std::ranges::sort(places);
  std::vector<double> distances;
  double pairs = 0;
  for (auto first = places.begin(), end = first; first != places.end(); first = end) {
    end = std::upper_bound(first, places.end(), *first);
    pairs += static_cast<double>((end - first) * (end - first - 1));
    if (end != places.end()) distances.insert(distances.end(), end - first, *end - *first);
  }
  if (distances.empty() || pairs < striped_chance * square(static_cast<double>(places.size())))
    return 0;
  std::ranges::sort(distances);
  return distances[distances.size() / 2];
}

/// The main columns, and the next ones too until they have two features.
std::vector<Input> inputs_to_draw(const Model& model, const std::vector<double>& importances) {
  std::vector<Input> main = main_inputs(model, importances);
  if (main.size() > 1 || main[0].count > 1) return main;
  const std::vector<Input> all = inputs_of(model);
  const auto importance = [&](Index i) { return importances[all[i].position]; };
  return {main[0], all[top_k(std::ssize(all), 2, importance)[1]]};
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

std::array<Axis, 2> choose_plane(const Model& model, const std::vector<double>& importances,
                                 const Matrix& scaled_rows) {
  if (model.feature_count() <= 2) {
    const std::vector<std::string> names = model.feature_names();
    return {feature_axis(model, 0, names[0]),
            names.size() == 2 ? feature_axis(model, 1, names[1]) : Axis{{0.0}}};
  }
  const std::vector<Input> inputs = inputs_to_draw(model, importances);
  std::vector<Axis> axes = mixed_axes(model, inputs);
  for (const Input& input : inputs) {
    if (input.is_continuous() && axes.size() < 2 + most_columns)
      axes.push_back(feature_axis(model, input.first, input.name));
  }

  const ClassSpecimens specimens = ClassSpecimens::of(model, inputs_of(model), 600);
  const Matrix scaled = scale_rows(model, specimens.rows);
  std::vector<std::vector<double>> places;
  std::vector<double> bonuses;
  for (Axis& axis : axes) {
    axis.jitter = stripe_distance(places_along(axis, scaled_rows));
    places.push_back(in_deviations(places_along(axis, scaled)));
    bonuses.push_back(axis.jitter > 0 ? -stripes_penalty : axis.feature >= 0 ? column_bonus : 0);
  }
  std::array<Axis, 2> best{axes[0], axes[1]};
  double most = -infinity;
  for (std::size_t a = 0; a < axes.size(); ++a) {
    for (std::size_t b = a + 1; b < axes.size(); ++b) {
      const double score = purity(places[a], places[b], specimens.labels) + bonuses[a] + bonuses[b];
      if (score <= most) continue;
      most = score;
      best = {axes[a], axes[b]};
    }
  }
  return best;
}

std::array<double, 2> place_row(const std::array<Axis, 2>& plane, std::span<const double> scaled,
                                Index number) {
  Random random(scramble(number));
  const auto place = [&](const Axis& axis) {
    return axis.along(scaled) + axis.jitter * (random.fraction() - 0.5);
  };
  return {place(plane[0]), place(plane[1])};
}

}  // namespace mdlgbc::insight
