#include "core/insight/importance.hpp"

#include <algorithm>
#include <numeric>

#include "core/insight/inputs.hpp"
#include "core/insight/specimens.hpp"
#include "core/mixture.hpp"

namespace mdlgbc::insight {
namespace {

/// Specimens times balls times features, which keeps the work to about a second.
constexpr Index most_terms = 400'000'000;
/// The balls that stand for one side's mixture.
constexpr int draws = 16;

/// A row's deviation energy by feature, as a mean over the balls of its own class, or of all
/// others.
std::vector<double> mean_deviations(const Model& model, const Mixture& mixture, const Query& row,
                                    Index own_label, bool is_own_side) {
  // At full strength the nearest ball would take all, and its chance traits would pass for the
  // class's.
  const double softening =
      std::max(1.0, mixture.temper * static_cast<double>(mixture.features()) / 4);
  std::vector<CodingBall> balls;
  MixtureLength all;
  for (Index label = 0; label < mixture.classes(); ++label) {
    if ((label == own_label) != is_own_side) continue;
    for (Index ball = mixture.class_begin[label]; ball < mixture.class_begin[label + 1]; ++ball) {
      const double energy = mixture.energies(row.mapped.data(), ball).total();
      all.add(balls
                  .emplace_back(CodingBall{
                      label, ball, mixture.constants[ball].weight_length + energy / softening})
                  .length);
    }
  }
  std::vector<double> mean(mixture.features());
  double drawn = 0.5;
  for (const auto& [label, ball, length] : balls) {
    drawn += draws * exp(all.least - length) / all.share;
    const double times = std::floor(drawn);
    if (times < 1) continue;
    drawn -= times;
    const std::vector<double> deviations = deviation_energies(model, mixture, row, label, ball);
    for (std::size_t j = 0; j < mean.size(); ++j) mean[j] += times / draws * deviations[j];
  }
  return mean;
}

}  // namespace

std::vector<double> column_importances(const Model& model) {
  std::vector<double> importances(model.columns.size());
  if (model.class_count() < 2) return importances;
  const Mixture mixture(model);
  const Specimens specimens(
      model, std::clamp<Index>(most_terms / (model.ball_count() * (model.feature_count() + 30)),
                               200, 2000));
  const std::vector<Input> inputs = inputs_of(model);
  Monitor silent;
  const Matrix mapped = map_rows(model, specimens.rows, silent);
  for (Index i = 0; i < mapped.rows(); ++i) {
    const Query row{specimens.rows.row(i), mapped.row(i)};
    const std::vector<double> near =
                                  mean_deviations(model, mixture, row, specimens.labels[i], true),
                              far =
                                  mean_deviations(model, mixture, row, specimens.labels[i], false);
    double all = 1;  // A nat more, so that a row which nothing decides counts for little.
    for (const Input& input : inputs) all += std::abs(input.sum(far) - input.sum(near));
    for (const Input& input : inputs)
      importances[input.position] += (input.sum(far) - input.sum(near)) / all;
  }
  for (double& importance : importances) importance = std::max(importance, 0.0);
  const double total = std::reduce(importances.begin(), importances.end());
  for (double& importance : importances) importance /= total > 0 ? total : 1;
  return importances;
}

}  // namespace mdlgbc::insight
