#include "core/refine/splits.hpp"

#include <algorithm>

#include "core/model/energy.hpp"
#include "core/refine/train/scalar.hpp"

namespace mdlgbc::refine {
namespace {

constexpr Index most_members = 5, most_held_rows = 10'000, most_scouted_rows = 16'000;
/// Sharpness is tried at this many steps to each doubling.
constexpr int steps_per_doubling = 8;
/// ln(sharpness) is coded as a Gaussian with this precision. Without that cost, a few rows that
/// all happen to be right would drive it up without end.
constexpr double sharpness_precision = 8;
constexpr double least_chance = 2e-9;

/// The first so many, and the first of any class that they lack if `has_all_classes`, sorted.
std::vector<RowId> sample_of(const TrainingData& rows, const std::vector<RowId>& shuffled,
                             Index count, bool has_all_classes) {
  std::vector<RowId> sample;
  std::vector<bool> seen(rows.classes(), !has_all_classes);
  for (const RowId row : shuffled) {
    if (std::ssize(sample) < count || !seen[rows.label(row)]) sample.push_back(row);
    seen[rows.label(row)] = true;
  }
  std::ranges::sort(sample);
  return sample;
}

double sharpness_at(int step) {
  const int doublings = step >> 3;
  double sharpness = std::ldexp(1.0, doublings);
  for (int k = doublings * steps_per_doubling; k < step; ++k) sharpness *= sqrt(sqrt(sqrt(2.0)));
  return sharpness;
}

}  // namespace

std::vector<Split> make_splits(const TrainingData& rows) {
  if (rows.classes() == 1) return {};
  const Index members = smaller(most_members, rows.count() - rows.classes());
  std::vector<RowId> shuffled = all_rows(rows.count());
  Random(0).shuffle(shuffled);
  // Rows are dealt round class after class. A class's first is always kept, so that it has a ball.
  std::vector<Index> next_turn(rows.classes() + 1), folds(rows.count(), -1);
  for (const RowId row : shuffled) ++next_turn[rows.label(row) + 1];
  for (Index label = 0; label < rows.classes(); ++label)
    next_turn[label + 1] += next_turn[label] - 1;
  std::vector<bool> seen(rows.classes());
  for (const RowId row : shuffled) {
    if (seen[rows.label(row)]) folds[row] = next_turn[rows.label(row)]++ % members;
    seen[rows.label(row)] = true;
  }
  std::vector<Split> splits(members);
  for (Index member = 0; member < members; ++member) {
    std::vector<RowId> train, validation;
    for (const RowId row : shuffled) (folds[row] == member ? validation : train).push_back(row);
    Split& split = splits[member];
    split.train_sample = sample_of(rows, train, most_scouted_rows, true);
    split.validation_sample = sample_of(rows, validation, most_held_rows, false);
    for (RowId row = 0; row < rows.count(); ++row)
      (folds[row] == member ? split.validation : split.train).push_back(row);
  }
  return splits;
}

double label_probability(std::int32_t label, std::span<const float> costs, double sharpness) {
  const float least = std::ranges::min(costs);
  const auto share = [&](float cost) {
    return scalar::vanishing_exp(static_cast<float>(sharpness) * (least - cost));
  };
  double sum = 0;
  for (const float cost : costs) sum += share(cost);
  return larger(share(costs[label]) / sum, least_chance);
}

Calibration calibrate(const TrainingData& rows, std::span<const ValidationCosts> parts) {
  Calibration best;
  int best_step = 0;
  const auto consider = [&](int step) {
    const double sharpness = sharpness_at(step);
    double length = deviation_energy(portable_log(sharpness), sharpness_precision);
    for (const auto& [members, costs] : parts) {
      for (Index i = 0; i < costs.rows && length < best.length; ++i) {
        length -= portable_log(label_probability(
            rows.label(members[i]), {costs[i], static_cast<std::size_t>(costs.cols)}, sharpness));
      }
    }
    if (length >= best.length) return;
    best = {sharpness, length};
    best_step = step;
  };
  // Where costs are far too sure, the length is level, so a wide scan comes first.
  for (const int doublings : {0, -2, -4, -6}) consider(doublings * steps_per_doubling);
  for (int reach = steps_per_doubling; reach > 0; reach /= 2) {
    const int middle = best_step;
    consider(middle - reach);
    if (best_step == middle) consider(middle + reach);
  }
  return best;
}

}  // namespace mdlgbc::refine
