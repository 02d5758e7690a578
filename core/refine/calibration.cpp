#include "core/refine/calibration.hpp"

#include "core/model/energy.hpp"
#include "core/refine/train/scalar.hpp"

namespace mdlgbc::refine {
namespace {

/// The sharpness is tried at this many steps to each doubling.
constexpr int steps_per_doubling = 8;
/// ln(sharpness) is coded as a Gaussian with this precision. Without that cost, a few rows that
/// all happen to be right would drive the sharpness up without end.
constexpr double sharpness_precision = 8;
constexpr double least_probability = 2e-9;

double sharpness_at(int step) {
  const int doublings = step >> 3;
  double sharpness = std::ldexp(1.0, doublings);
  for (int k = doublings * steps_per_doubling; k < step; ++k) sharpness *= sqrt(sqrt(sqrt(2.0)));
  return sharpness;
}

/// Each sum has its own chain of operations, so the compiler's vectors cannot change a bit.
#ifdef __x86_64__
[[gnu::target_clones("avx2", "default")]]
#endif
void add_likelihoods(const float* margins, Index count, float sharpness, double* __restrict sums) {
  for (Index i = 0; i < count; ++i) sums[i] += scalar::vanishing_exp(sharpness * margins[i]);
}

}  // namespace

LabelOdds::LabelOdds(const TrainingData& data, const ValidationCosts& part)
    : margins_(part.costs.cols, part.costs.rows) {
  for (Index i = 0; i < part.costs.rows; ++i) {
    const float* const own = part.costs[i];
    float least = own[0];
    for (Index label = 1; label < margins_.rows; ++label) least = lesser(own[label], least);
    for (Index label = 0; label < margins_.rows; ++label) margins_[label][i] = least - own[label];
    of_label_.push_back(least - own[data.label(part.row_ids[i])]);
  }
}

std::vector<double> LabelOdds::probabilities(double sharpness) const {
  const Index rows = margins_.cols;
  std::vector<double> own(rows), sums(rows);
  add_likelihoods(of_label_.data(), rows, static_cast<float>(sharpness), own.data());
  for (Index label = 0; label < margins_.rows; ++label)
    add_likelihoods(margins_[label], rows, static_cast<float>(sharpness), sums.data());
  for (Index i = 0; i < rows; ++i) own[i] = larger(own[i] / sums[i], least_probability);
  return own;
}

Calibration calibrate(const TrainingData& data, const ValidationCosts& costs) {
  const LabelOdds odds(data, costs);
  Calibration best;
  int best_step = 0;
  const auto consider = [&](int step) {
    const double sharpness = sharpness_at(step);
    double length = deviation_energy(portable_log(sharpness), sharpness_precision);
    std::vector<double> by_row = odds.probabilities(sharpness);
    for (std::size_t i = 0; i < by_row.size() && length < best.length; ++i)
      length += by_row[i] = -data.evidence(costs.row_ids[i]) * portable_log(by_row[i]);
    if (length >= best.length) return;
    best = {sharpness, length, std::move(by_row)};
    best_step = step;
  };
  // Where the costs are far too confident, the length hardly changes with the sharpness. So a wide
  // scan comes before the bisection.
  for (const int doublings : {0, -2, -4, -6}) consider(doublings * steps_per_doubling);
  for (int reach = steps_per_doubling; reach > 0; reach /= 2) {
    const int middle = best_step;
    consider(middle - reach);
    if (best_step == middle) consider(middle + reach);
  }
  return best;
}

double sure_gain(const Calibration& before, const Calibration& after, double errors) {
  const double gain = before.length - after.length,
               mean = gain / static_cast<double>(after.row_lengths.size());
  // Without a floor, a handful of rows would pick whatever happens to be surest of them.
  double variance = 16;
  for (std::size_t i = 0; i < after.row_lengths.size(); ++i)
    variance += square(before.row_lengths[i] - after.row_lengths[i] - mean);
  return (gain - errors * sqrt(variance)) /
         (before.length + 0.01 * static_cast<double>(after.row_lengths.size()));
}

double log_loss(const TrainingData& data, std::span<const RowId> row_ids, double length) {
  double rows = 0;
  for (const RowId row : row_ids) rows += data.evidence(row);
  return length / rows;
}

}  // namespace mdlgbc::refine
