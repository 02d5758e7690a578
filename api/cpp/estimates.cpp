#include "api/cpp/estimates.hpp"

#include <algorithm>
#include <cmath>

#include "cuda/tuning.hpp"

namespace mdlgbc {
namespace {

/// Loading the driver and making a context. This is an assumption, and not a measurement.
constexpr double start_seconds = 0.25;
/// A smaller gain is not worth the memory that a context takes.
constexpr double least_gain_seconds = 0.02;
/// Of the CPU's work, the share that more cores do not shorten.
constexpr double serial_share = 0.03;

}  // namespace

bool Estimate::favors_gpu(int cores, bool cuda_has_started) const {
  const double cpu_seconds = core_seconds * (serial_share + (1 - serial_share) / cores);
  return cpu_seconds > gpu_seconds + (cuda_has_started ? least_gain_seconds : start_seconds);
}

Estimate estimate_fit(Index rows, Index features) {
  const auto n = static_cast<double>(rows), d = static_cast<double>(features);
  // A row is in one ball of each level. With many features, every pair of rows is screened too.
  const double levels = std::log2(n + 1), visits = n * levels,
               pair_terms = features > cuda::most_box_features ? n * n / 2 * d : 0;
  return {visits * (1e-7 + 4e-8 * d) + pair_terms * 5e-11,
          levels * 1e-3 + visits * (1.5e-8 + 3e-9 * d) + pair_terms * 5e-13};
}

Estimate estimate_refined_fit(Index rows, Index features) {
  // The five members grow about six sets of balls each on a sample, and one on all rows. Each takes
  // about 900 steps, which the GPU takes for all at once.
  const Estimate round = estimate_fit(std::min<Index>(rows, 16'000), features),
                 last = estimate_fit(rows, features);
  const auto n = static_cast<double>(rows), d = static_cast<double>(features);
  const double lengths =
                   5 * 900 * std::min(n, 256.0) * std::min(2000.0, n / (4 + 2 * std::sqrt(d))),
               terms = lengths * (2 * std::min(d, 96.0) + 1);
  return {30 * round.core_seconds + 5 * last.core_seconds + lengths * 3e-9 + terms * 1.5e-10,
          30 * round.gpu_seconds + 5 * last.gpu_seconds + 900 * 7e-5 + terms * 1e-12};
}

Estimate estimate_prediction(Index rows, PredictorSize size) {
  const auto [balls, features] = size;
  const auto n = static_cast<double>(rows), d = static_cast<double>(features);
  // With few features, boxes rule out most balls on both devices.
  const double values = static_cast<double>(balls) * d,
               terms = n * values * (features > cuda::most_box_features ? 1 : 0.3);
  // The GPU's first two terms are for laying out the mixture and for sending the rows.
  return {terms * 5e-10, values * 5e-8 + n * d * 2e-9 + terms * 2e-11};
}

}  // namespace mdlgbc
