#include "core/refine/holdout.hpp"

#include <cmath>

#include "core/evaluation.hpp"
#include "core/mixture.hpp"

namespace mdlgbc::cpu {
namespace {

constexpr Index folds_per_holdout = 5, most_fold_rows = 10'000, enough_held_rows = 2'000;
/// Sharpness is tried at this many steps to each doubling.
constexpr int steps_per_doubling = 8;
/// ln(sharpness) is coded as a Gaussian with this precision. Without that cost, a few rows that
/// all happen to be right would drive it up without end.
constexpr double sharpness_precision = 8;
/// No label costs more nats than this, so that one wild row cannot decide.
constexpr double longest_label = 20;

Matrix take_rows(MatrixView features, const std::vector<Index>& rows) {
  Matrix taken(std::ssize(rows), features.cols());
  for (Index i = 0; i < taken.rows(); ++i) {
    for (Index j = 0; j < taken.cols(); ++j) taken(i, j) = features(rows[i], j);
  }
  return taken;
}

}  // namespace

std::vector<Holdout> hold_out(MatrixView features, const Labels& labels) {
  const Index n = labels.size(), classes = std::ssize(labels.classes());
  if (classes == 1 || classes == n) return {};
  const Index folds = larger(smaller(n, folds_per_holdout), ceil_div(n, most_fold_rows));
  const std::vector<int> fold_of = stratified_folds(labels, static_cast<int>(folds), 0);
  std::vector<Holdout> holdouts;
  for (Index fold = 0, held_rows = 0; fold < folds && held_rows < enough_held_rows; ++fold) {
    std::vector<Index> kept, held;
    std::vector<bool> seen(classes);
    for (Index row = 0; row < n; ++row) {
      // A class's first row is always kept, so that the class has a ball.
      const bool is_first = !seen[labels.codes()[row]];
      seen[labels.codes()[row]] = true;
      if (!is_first && fold_of[row] == fold) {
        held.push_back(row);
      } else if (is_first || fold_of[row] < folds_per_holdout) {
        kept.push_back(row);
      }
    }
    if (held.empty()) continue;
    held_rows += std::ssize(held);
    holdouts.push_back({take_rows(features, kept),
                        Labels(labels.classes(), take_codes(labels, kept)),
                        take_rows(features, held), take_codes(labels, held)});
  }
  return holdouts;
}

Calibration calibrate(const std::vector<Holdout>& holdouts, const std::vector<Matrix>& costs) {
  Calibration best{1, infinity};
  int best_step = 0;
  const auto consider = [&](int step) {
    const double sharpness = std::exp2(static_cast<double>(step) / steps_per_doubling);
    double length = deviation_energy(log(sharpness), sharpness_precision);
    for (std::size_t k = 0; k < holdouts.size(); ++k) {
      const Matrix logs = log_probabilities(sharpen(costs[k], sharpness));
      for (Index i = 0; i < logs.rows(); ++i)
        length += smaller(-logs(i, holdouts[k].held_labels[i]), longest_label);
    }
    if (length >= best.length) return;
    best = {sharpness, length};
    best_step = step;
  };
  // Where costs are far too sure, the cap makes the length level, so a wide scan comes first.
  for (int doublings = -8; doublings <= 2; doublings += 2) consider(doublings * steps_per_doubling);
  for (int reach = steps_per_doubling; reach > 0; reach /= 2) {
    const int middle = best_step;
    consider(middle - reach);
    consider(middle + reach);
  }
  return best;
}

}  // namespace mdlgbc::cpu
