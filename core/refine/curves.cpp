#include "core/refine/curves.hpp"

#include <algorithm>

#include "core/model/ranks.hpp"
#include "core/refine/vectors.hpp"

namespace mdlgbc::refine {
namespace {

using Curves = std::vector<LearnedCurve>;

/// A level with less than this share of the full weight is left out of the next round.
constexpr double least_weight = 0.05;

/// Stretches a curve to span 0 to `weight`.
void stretch(LearnedCurve& curve, double weight) {
  const auto [low, high] = std::ranges::minmax(curve.levels);
  curve.weight = six_digits(weight);
  for (double& level : curve.levels)
    level = high > low ? six_digits((level - low) / (high - low) * weight) : 0;
}

Curves blended_curves(const TrainingData& data, double rank_share) {
  Curves curves;
  for (Index j = 0; j < data.numbers(); ++j) {
    const RankCurve& knots = data.knots[j];
    if (knots.values.size() < 2) continue;
    LearnedCurve& curve = curves.emplace_back(LearnedCurve{j});
    for (Index knot = 0; knot < std::ssize(knots.values); ++knot)
      curve.levels.push_back(six_digits(blend_knot(knots, rank_share, knot)));
  }
  // Where all features are constant, a ball still needs somewhere to be.
  if (curves.empty() && data.codes.empty()) curves.push_back({0, 1, {0}});
  return curves;
}

/// The nats that knowing each row's bin saves on the labels, less one nat for each free parameter.
/// `counts` has the rows by bin and class.
double saving(const Matrix& counts) {
  const auto nats = [](double count) { return count > 0 ? count * portable_log(count) : 0; };
  std::vector<double> by_class(counts.cols());
  double saved = 0, rows = 0, bins = 0;
  for (Index bin = 0; bin < counts.rows(); ++bin) {
    double in_bin = 0;
    for (Index label = 0; label < counts.cols(); ++label) {
      saved += nats(counts(bin, label));
      in_bin += counts(bin, label);
      by_class[label] += counts(bin, label);
    }
    saved -= nats(in_bin);
    rows += in_bin;
    bins += in_bin > 0 ? 1 : 0;
  }
  for (const double count : by_class) saved -= nats(count);
  return saved + nats(rows) - (bins - 1) * static_cast<double>(counts.cols() - 1);
}

/// For each curve, the most that its feature saves alone, in 2, 4 or 8 bins.
std::vector<double> savings(const TrainingData& data, std::span<const RowId> row_ids,
                            const Curves& curves) {
  std::vector<double> best(curves.size());
  for (const Index bins : {2, 4, 8}) {
    std::vector<Matrix> counts(curves.size(), Matrix(bins, data.classes()));
    std::vector<double> bins_per_knot;
    for (const LearnedCurve& curve : curves) {
      bins_per_knot.push_back(static_cast<double>(bins - 1) /
                              static_cast<double>(larger<Index>(std::ssize(curve.levels) - 1, 1)));
    }
    for (const RowId row : row_ids) {
      for (std::size_t k = 0; k < curves.size(); ++k) {
        const double half_bins = 2 * data.knot_positions[row][curves[k].feature] * bins_per_knot[k];
        counts[k]((static_cast<Index>(half_bins) + 1) / 2, data.label(row)) +=
            data.labels.weight(row);
      }
    }
    for (std::size_t k = 0; k < curves.size(); ++k) best[k] = larger(best[k], saving(counts[k]));
  }
  return best;
}

}  // namespace

std::vector<Transform> starting_transforms(const TrainingData& data, std::span<const RowId> row_ids,
                                           std::uint64_t seed) {
  Transform ranked{blended_curves(data, 0.5)}, plain{blended_curves(data, 0)}, weighted = ranked;
  // Among hundreds of useless columns, the balls are too alike for training to find the useful
  // ones. Weighting the columns beforehand helps there.
  std::vector<double> saved = savings(data, row_ids, ranked.curves), weights;
  std::ranges::copy(code_savings(data, row_ids), std::back_inserter(saved));
  const double most = std::ranges::max(saved);
  for (const double own : saved)
    weights.push_back(most > 0 ? larger(least_weight, sqrt(sqrt(own / most))) : 1);
  for (std::size_t k = 0; k < weighted.curves.size() && most > 0; ++k)
    stretch(weighted.curves[k], weights[k]);

  // Only one start may be wide, so that the validation rows choose the width.
  const std::vector<double> equal(data.code_sources.size(), 1);
  add_code_vectors(data, equal, true, seed, ranked);
  add_code_vectors(data, equal, false, seed, plain);
  add_code_vectors(data, std::span(weights).last(equal.size()), false, seed, weighted);

  return {ranked, weighted, plain};
}

Transform regrowing_transform(LearnedTransform learned) {
  // The two greatest weights count alike, so that one strong feature does not crowd out the others.
  std::vector<double> falling = learned.component_weights;
  for (const LearnedCurve& curve : learned.curves) falling.push_back(curve.weight);
  std::ranges::sort(falling, std::greater());
  const double full = larger(falling[falling.size() > 1 ? 1 : 0], falling.front() / 5);
  const auto kept = [&](double weight) {
    return weight < least_weight * full ? 0 : smaller(weight / full, 1.0);
  };
  std::erase_if(learned.curves, [&](const LearnedCurve& curve) { return kept(curve.weight) == 0; });
  for (LearnedCurve& curve : learned.curves) stretch(curve, kept(curve.weight));
  std::vector<double> factors;
  for (const double weight : learned.component_weights)
    factors.push_back(kept(weight) / learned.component_ranges[factors.size()]);
  scale_components(factors, learned);
  return learned;
}

double six_digits(double value) {
  // The power of ten stays exact, so the quotient is the double that the digits are read as.
  double power = 1;
  while (fabs(value) * power < 1e5 && power < 1e20) power *= 10;
  return std::round(value * power) / power + 0.0;
}

}  // namespace mdlgbc::refine
