#include "core/insight/importance.hpp"

#include <algorithm>
#include <numeric>

#include "core/insight/inputs.hpp"
#include "core/insight/specimens.hpp"
#include "core/model/explanation.hpp"

namespace mdlgbc::insight {
namespace {

/// Specimens times balls times features, which keeps the work to about a second.
constexpr Index most_terms = 400'000'000;
/// The balls that stand for one side's mixture.
constexpr int draws = 16;

/// A row's deviation energy by curve, as a mean over the balls of its own class, or of all
/// others.
std::vector<double> mean_deviations(const Embedding& embedding, const Mixture& mixture,
                                    const EmbeddedRow& row, Index own_label, bool is_own_side) {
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
  std::vector<double> mean(embedding.curve_count());
  double drawn = 0.5;
  for (const auto& [label, ball, length] : balls) {
    drawn += draws * exp(all.least - length) / all.share;
    const double times = std::floor(drawn);
    if (times < 1) continue;
    drawn -= times;
    const std::vector<double> deviations = deviation_energies(embedding, mixture, row, label, ball);
    for (std::size_t j = 0; j < mean.size(); ++j) mean[j] += times / draws * deviations[j];
  }
  return mean;
}

/// By specimen and feature, adds what the other classes' balls cost more than its own class's.
void add_separations(const Model& model, Index member, const Specimens& specimens, Matrix& sums) {
  const Embedding embedding(model, member);
  const Mixture mixture(model, member);
  const Matrix curved = embedding.curved(specimens.rows), mapped = embedding.mapped(curved);
  for (Index i = 0; i < mapped.rows(); ++i) {
    const EmbeddedRow row{curved.row(i), mapped.row(i)};
    const std::vector<double> near = mean_deviations(embedding, mixture, row, specimens.labels[i],
                                                     true),
                              far = mean_deviations(embedding, mixture, row, specimens.labels[i],
                                                    false);
    for (Index k = 0; k < embedding.curve_count(); ++k)
      sums(i, embedding.feature(k)) +=
          (far[k] - near[k]) / static_cast<double>(member_count(model));
  }
}

}  // namespace

std::vector<double> column_importances(const Model& model) {
  std::vector<double> importances(model.columns.size());
  if (model.class_count() < 2) return importances;
  const Index terms = member_count(model) * model.ball_count() * (model.feature_count() + 30);
  const Specimens specimens(model, std::clamp<Index>(most_terms / terms, 200, 2000));
  Matrix separations(specimens.rows.rows(), model.feature_count());
  for (Index member = 0; member < member_count(model); ++member)
    add_separations(model, member, specimens, separations);
  const std::vector<Input> inputs = inputs_of(model);
  for (Index i = 0; i < separations.rows(); ++i) {
    double all = 1;  // A nat more, so that a row which nothing decides counts for little.
    for (const Input& input : inputs) all += std::abs(input.sum(separations.row(i)));
    for (const Input& input : inputs)
      importances[input.position] += input.sum(separations.row(i)) / all;
  }
  for (double& importance : importances) importance = std::max(importance, 0.0);
  const double total = std::reduce(importances.begin(), importances.end());
  for (double& importance : importances) importance /= total > 0 ? total : 1;
  return importances;
}

}  // namespace mdlgbc::insight
