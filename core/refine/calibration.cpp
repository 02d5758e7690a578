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

}  // namespace

double ValidationCosts::label_probability(const TrainingData& data, Index i,
                                          double sharpness) const {
  const std::span<const float> own(costs[i], costs.cols);
  const float least = *std::min_element(own.begin(), own.end());
  const auto likelihood = [&](float cost) {
    return scalar::vanishing_exp(static_cast<float>(sharpness) * (least - cost));
  };
  double sum = 0;
  for (const float cost : own) sum += likelihood(cost);
  return larger(likelihood(own[data.label(row_ids[i])]) / sum, least_probability);
}

Calibration calibrate(const TrainingData& data, std::span<const ValidationCosts> parts) {
  Calibration best;
  int best_step = 0;
  const auto consider = [&](int step) {
    const double sharpness = sharpness_at(step);
    double length = deviation_energy(portable_log(sharpness), sharpness_precision);
    for (const ValidationCosts& part : parts) {
      for (Index i = 0; i < part.costs.rows && length < best.length; ++i)
        length -= portable_log(part.label_probability(data, i, sharpness));
    }
    if (length >= best.length) return;
    best = {sharpness, length};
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

}  // namespace mdlgbc::refine
