// Growing balls, by the paper's rule, on curved features.
#pragma once

#include "core/refine/curves.hpp"
#include "core/refine/refiner.hpp"

namespace mdlgbc::refine {

/// Coarse balls have the paper's n_min, and fine ones a quarter of it.
enum class Grain : std::uint8_t { coarse, fine };

/// The classes of these curved rows. Every class must have a row among them.
TrainingClasses classes_of(CurvedRows rows, const Labels& labels, Variant variant);

struct GrownBalls : GrownModel {
  CurvedRows curved() const { return {row_ids, growth.curves}; }

  std::vector<RowId> row_ids;
  Growth growth;
  std::vector<Index> membership;  ///< The ball of each of `row_ids`.
};

/// Grows one set of balls on each set of curves. All the sets must have the same number of curves.
std::vector<GrownBalls> grow_on_each(const TrainingData& data, const std::vector<RowId>& row_ids,
                                     const std::vector<Curves>& versions, Grain grain,
                                     const Refiner& refiner, Monitor& monitor);
GrownBalls grow_on(const TrainingData& data, const std::vector<RowId>& row_ids,
                   const Curves& curves, Grain grain, const Refiner& refiner, Monitor& monitor);

}  // namespace mdlgbc::refine
