#include "cuda/grow/capacity.hpp"

#include <algorithm>
#include <bit>

#include "core/method/directions.hpp"
#include "cuda/grow/level.hpp"

namespace mdlgbc::cuda {

Index versions_at_once(const TrainingClasses& training, const Limits& limits) {
  if (training.features() <= most_box_features) return 1;
  return larger(Index{1}, limits.values / (training.rows() * training.features()));
}

Capacity::Capacity(const TrainingClasses& training, const Limits& limits, Index versions)
    : labeling{static_cast<int>(std::bit_width<std::uint64_t>(training.classes() - 1))},
      rows(versions * training.rows()),
      features(training.features()),
      values(limits.values),
      long_search_leaves(limits.long_search_leaves),
      launch(limits.launch) {
  Index most_balls = 0, largest = 0, most_entries = 0, most_covariances = 0;
  for (Index label = 0; label < training.classes(); ++label) {
    const Index size = std::ssize(training.class_rows(label));
    most_balls += versions * (1 + size / (2 * training.terms(label).min_ball_size));
    most_entries += versions * (size * (smaller(size, features) + 1) / 2);
    most_covariances += versions * (size / features);
    largest = larger(largest, size);
  }
  // A real tree's widest level has far fewer balls than could be, so this seldom splits a level.
  balls =
      std::min({most_balls, larger(rows / 96, Index{1024}), limits.balls, 1 + values / features});
  tiles = ceil_div(rows, tile_size) + balls / 2;
  // The roots of the balls' sizes add up to the most when the sizes are equal.
  neighbors = 2 * (ceil_sqrt(balls * rows) + balls) + balls * tile_size;
  const Index matrix = triangle_size(smaller(largest, features));
  entries = larger(matrix, std::min({most_entries, balls * matrix, values}));
  covariance_entries = smaller(entries, most_covariances * triangle_size(features));
  evaluations =
      larger(balls, smaller(order_count * (2 * balls + warp_size), values / features / 2));
}

}  // namespace mdlgbc::cuda
