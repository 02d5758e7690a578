#include "core/refine/growth.hpp"

#include <algorithm>

namespace mdlgbc::refine {
namespace {

/// A training step measures every row of its batch against every ball, so the number of balls is
/// capped. With very many features the cap is lower, to limit the size of the parameter arrays.
constexpr Index most_balls = 2000, most_table_values = 1 << 21, most_balls_at_least = 200;

}  // namespace

std::vector<Index> min_ball_sizes(const TrainingData& data, const TrainingClasses& training,
                                  Grain grain) {
  if (const Index given = data.model.variant.min_ball_size; given > 0)
    return std::vector<Index>(data.classes(), given);
  const auto rows = [&](Index label) { return std::ssize(training.class_rows(label)); };
  // The classes share the cap in proportion to the square roots of their sizes.
  double all_roots = 0;
  for (Index label = 0; label < training.classes(); ++label) all_roots += sqrt(rows(label));
  Index finer = 1;
  for (Grain step = fine_grain; step < grain; ++step) finer *= 3;
  const Index usual_cap =
      std::clamp(most_table_values / training.features(), most_balls_at_least, most_balls);
  const auto cap = static_cast<double>(grain == broad_grain ? usual_cap / 4 : finer * usual_cap);
  std::vector<Index> sizes;
  for (Index label = 0; label < training.classes(); ++label) {
    const auto distinct = static_cast<double>(rows(label)) / data.redundancy;
    Index size = min_ball_size(larger<Index>(std::lround(distinct), 1), training.features());
    if (grain > coarse_grain && size > 1) size = larger<Index>((size + 2) / 4 / finer, 2);
    size = std::lround(static_cast<double>(size) * data.redundancy);
    sizes.push_back(larger(size, static_cast<Index>(sqrt(rows(label)) * all_roots / cap)));
  }
  return sizes;
}

TrainingClasses classes_of(CurvedRows rows, const Labels& labels, Variant variant) {
  variant.shares_scale = true;
  return {labels.take(rows.row_ids), rows.transform.levels(), variant};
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
