#include "api/cpp/estimates.hpp"

#include <algorithm>
#include <cmath>

#include "core/refine/recipe.hpp"
#include "core/refine/splits.hpp"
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

Estimate estimate_fit(Index rows, Index features, Index flags) {
  const auto n = static_cast<double>(rows), d = static_cast<double>(features),
             others = static_cast<double>(features - flags);
  // A row is in one ball of each level. With many features, every pair of rows is screened too.
  const double levels = std::log2(n + 1), visits = n * levels, pair_terms = n * n / 2 * d;
  // The CPU passes over the flags that do not vary in a ball or a box, which are most of them.
  const bool cpu_screens_pairs = others + (d - others) / 64 > cuda::most_box_features;
  return {visits * (1e-7 + 4e-8 * (others + (d - others) / 4)) +
              (cpu_screens_pairs ? pair_terms * 5e-11 : 0),
          levels * 1e-3 + visits * (1.5e-8 + 3e-9 * d) +
              (features > cuda::most_box_features ? pair_terms * 2e-13 : 0)};
}

Estimate estimate_refined_fit(Index rows, Index features) {
  // The five members grow three sets of balls each on a sample with all features. They grow three
  // more, and then one on all rows, with the features that they kept: mostly a dozen at most.
  const Index sample = std::min(rows, refine::max_train_sample),
              kept = std::min<Index>(features, 12);
  const Estimate start = estimate_fit(sample, features), round = estimate_fit(sample, kept),
                 last = estimate_fit(rows, kept);
  const auto growths = [&](double Estimate::*seconds) {
    return 15 * (start.*seconds + round.*seconds) + 5 * last.*seconds;
  };
  // Each takes about 900 short steps, which the GPU takes for all at once.
  const auto n = static_cast<double>(rows), d = static_cast<double>(features);
  const double lengths =
                   5 * 900 * std::min(n, 256.0) * std::min(2000.0, n / (4 + 2 * std::sqrt(d))),
               terms = lengths * (2 * std::min(d, 96.0) + 1);
  // Whether training goes on for long depends on the labels. So this counts a part of what it may
  // take, which is capped from about 30,000 rows on.
  const double long_share = refine::may_train_long(rows, {}) ? std::min(1.0, n / 30'000) : 0;
  return {growths(&Estimate::core_seconds) + lengths * 3e-9 + terms * 1.5e-10 + 20 * long_share,
          growths(&Estimate::gpu_seconds) + 900 * 9e-5 + terms * 1e-12 + n * d * 1e-7 +
              0.7 * long_share};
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
