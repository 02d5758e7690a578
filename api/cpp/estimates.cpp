#include "api/cpp/estimates.hpp"

#include <algorithm>
#include <cmath>

#include "core/refine/settings.hpp"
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
          levels * 7e-4 + visits * (6e-9 + 1.7e-9 * d) +
              (features > cuda::most_box_features ? pair_terms * 2e-13 : 0)};
}

Estimate estimate_refined_fit(Index rows, Index features, double entropy, double effort) {
  // Each judged member grows three sets of coarse balls with all features. It grows about two more,
  // and fine ones, with the features that it kept. The first member grows its own on all rows, and
  // describing those takes as long again.
  const refine::Settings usual;
  const auto sample = [&](const refine::Grain& grain) {
    return std::min(rows, grain.most_balls * usual.rows_per_ball);
  };
  const Index kept = std::min<Index>(features, 12);
  const Estimate start = estimate_fit(sample(usual.coarse), features),
                 round = estimate_fit(sample(usual.coarse), kept),
                 fine = estimate_fit(sample(usual.fine), kept), last = estimate_fit(rows, kept);
  const auto growths = [&](double Estimate::*seconds) {
    return static_cast<double>(usual.judged_members) *
               (3 * start.*seconds + 2 * round.*seconds + fine.*seconds) +
           2 * last.*seconds;
  };
  // How long the balls train depends on the labels. This counts a usual long descent of fine ones,
  // or less where one class has most rows. The GPU takes about 2,000 steps, each for all members.
  const auto n = static_cast<double>(rows), d = static_cast<double>(features);
  const double draws = std::min(1.0, entropy / ln_2) *
                       std::clamp(usual.most_passes * n, usual.least_draws,
                                  usual.factor * usual.most_first_draws),
               lengths = 5 * draws * std::min(1500.0, n / (4 + std::sqrt(d))),
               terms = lengths * (2 * std::min(d, 64.0) + 1), scale = std::sqrt(effort);
  return {scale * (growths(&Estimate::core_seconds) + lengths * 3.3e-9 + terms * 2e-11),
          scale * (growths(&Estimate::gpu_seconds) + 2000 * 9e-5 + terms * 1e-12) + n * d * 1e-7};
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
