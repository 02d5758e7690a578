// Growing balls, by the paper's rule, on curved features.
#pragma once

#include "core/refine/curves.hpp"
#include "core/refine/refiner.hpp"
#include "core/refine/settings.hpp"

namespace mdlgbc::refine {

/// The classes of these curved rows. Every class must have a row among them.
TrainingClasses classes_of(CurvedRows rows, const Labels& labels, Variant variant);

struct GrownBalls : GrownModel {
  CurvedRows curved() const { return {row_ids, transform}; }

  std::vector<RowId> row_ids;
  Transform transform;
  std::vector<Index> min_ball_sizes;  ///< For each class.
  std::vector<Index> membership;      ///< The ball of each of `row_ids`.
};

/// Each ball's rows, as positions in `row_ids`.
std::vector<std::span<const RowId>> rows_by_ball(const GrownBalls& balls);

/// Grows one set of balls on each of the versions.
std::vector<GrownBalls> grow_on_each(const TrainingData& data, const std::vector<RowId>& row_ids,
                                     std::span<const Transform> versions, Grain grain,
                                     const Refiner& refiner, Monitor& monitor);
GrownBalls grow_on(const TrainingData& data, const std::vector<RowId>& row_ids,
                   const Transform& transform, Grain grain, const Refiner& refiner,
                   Monitor& monitor);

}  // namespace mdlgbc::refine
