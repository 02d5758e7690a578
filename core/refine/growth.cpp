#include "core/refine/growth.hpp"

#include <algorithm>

namespace mdlgbc::refine {

namespace {

/// Each class's n_min at a grain, unless the user has set it.
std::vector<Index> min_ball_sizes(const TrainingData& data, const TrainingClasses& training,
                                  Grain grain) {
  if (const Index given = data.model.variant.min_ball_size; given > 0)
    return std::vector<Index>(data.classes(), given);
  const auto rows = [&](Index label) { return std::ssize(training.class_rows(label)); };
  // The classes share the cap in proportion to the square roots of their sizes.
  double all_roots = 0;
  for (Index label = 0; label < training.classes(); ++label) all_roots += sqrt(rows(label));
  // With very many features the cap is lower, to limit the size of the parameter arrays.
  constexpr Index most_center_values = 1 << 21;
  const auto cap = static_cast<double>(
      smaller(grain.most_balls, ceil_div(most_center_values, training.features())));
  std::vector<Index> sizes;
  for (Index label = 0; label < training.classes(); ++label) {
    const auto distinct = static_cast<double>(rows(label)) / data.redundancy;
    Index size = min_ball_size(larger<Index>(std::lround(distinct), 1), training.features());
    if (size > 1) size = larger<Index>((size + grain.divisor / 2) / grain.divisor, 2);
    size = std::lround(static_cast<double>(size) * data.redundancy);
    sizes.push_back(larger(size, static_cast<Index>(sqrt(rows(label)) * all_roots / cap)));
  }
  return sizes;
}

}  // namespace

TrainingClasses classes_of(CurvedRows rows, const Labels& labels, Variant variant) {
  variant.shares_scale = true;
  return {labels.take(rows.row_ids), rows.transform.levels(), variant};
}

std::vector<std::span<const RowId>> rows_by_ball(const GrownBalls& balls) {
  std::vector<Index> sizes;
  for (const ClassTree& tree : balls.model.trees) {
    for (const Ball& ball : tree.balls) sizes.push_back(ball.size);
  }
  // Each ball's rows lie together in the order that growing left.
  std::vector<std::span<const RowId>> all(sizes.size());
  for (std::span<const RowId> left = balls.grown.row_ids; !left.empty();) {
    const Index ball = balls.membership[left.front()];
    all[ball] = left.first(sizes[ball]);
    left = left.subspan(sizes[ball]);
  }
  return all;
}

std::vector<GrownBalls> grow_on_each(const TrainingData& data, const std::vector<RowId>& row_ids,
                                     std::span<const Transform> versions, Grain grain,
                                     const Refiner& refiner, Monitor& monitor) {
  std::vector<GrownBalls> all;
  while (all.size() < versions.size()) {
    // A device grows versions with the same number of levels together.
    std::vector<CurvedRows> curved;
    for (const Transform& version : versions.subspan(all.size())) {
      if (version.levels() != versions[all.size()].levels()) break;
      curved.push_back({row_ids, version});
    }
    TrainingClasses training = classes_of(curved.front(), data.labels, data.model.variant);
    const std::vector<Index> least = min_ball_sizes(data, training, grain);
    for (Index label = 0; label < data.classes(); ++label)
      training.set_min_ball_size(label, least[label]);
    for (GrownModel& own : refiner.grow(curved, training, monitor)) {
      std::vector<Index> membership = membership_of(own.model.trees, own.grown);
      if (!data.labels.weights().empty())
        weigh_balls(membership, data.labels.take(row_ids), own.model.trees);
      all.push_back({std::move(own), row_ids, versions[all.size()], least, std::move(membership)});
    }
  }
  return all;
}

GrownBalls grow_on(const TrainingData& data, const std::vector<RowId>& row_ids,
                   const Transform& transform, Grain grain, const Refiner& refiner,
                   Monitor& monitor) {
  return std::move(grow_on_each(data, row_ids, {&transform, 1}, grain, refiner, monitor).front());
}

}  // namespace mdlgbc::refine
