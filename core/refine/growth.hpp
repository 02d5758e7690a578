// Growing balls, by the paper's rule, on curved features.
#pragma once

#include "core/refine/curves.hpp"
#include "core/refine/refiner.hpp"

namespace mdlgbc::refine {

/// How small the balls may get. Coarse ones have the paper's n_min, and fine ones a quarter of it.
/// Each grain after that divides n_min by three again, and allows three times the balls. Broad
/// balls are coarse ones, with a quarter of the cap on their number.
using Grain = int;
inline constexpr Grain broad_grain = -1, coarse_grain = 0, fine_grain = 1;

/// The classes of these curved rows. Every class must have a row among them.
TrainingClasses classes_of(CurvedRows rows, const Labels& labels, Variant variant);

/// Each class's n_min at a grain, unless the user has set it.
std::vector<Index> min_ball_sizes(const TrainingData& data, const TrainingClasses& training,
                                  Grain grain);

struct GrownBalls : GrownModel {
  CurvedRows curved() const { return {row_ids, transform}; }

  std::vector<RowId> row_ids;
  Transform transform;
  std::vector<Index> min_ball_sizes;  ///< For each class.
  std::vector<Index> membership;      ///< The ball of each of `row_ids`.
};

/// Grows one set of balls on each of the versions.
std::vector<GrownBalls> grow_on_each(const TrainingData& data, const std::vector<RowId>& row_ids,
                                     std::span<const Transform> versions, Grain grain,
                                     const Refiner& refiner, Monitor& monitor);
GrownBalls grow_on(const TrainingData& data, const std::vector<RowId>& row_ids,
                   const Transform& transform, Grain grain, const Refiner& refiner,
                   Monitor& monitor);

}  // namespace mdlgbc::refine
