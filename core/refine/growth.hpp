// Growing balls, by the paper's rule, on curved features.
#pragma once

#include "core/refine/curves.hpp"
#include "core/refine/refiner.hpp"

namespace mdlgbc::refine {

/// Coarse balls have the paper's n_min, and fine ones a quarter of it.
enum class Grain : std::uint8_t { coarse, fine };

/// Those of curved rows, among which every class must be.
TrainingClasses classes_of(CurvedRows rows, const Labels& labels, Variant variant);

struct GrownBalls : GrownModel {
  CurvedRows curved() const { return {row_ids, growth.curves}; }

  std::vector<RowId> row_ids;
  Growth growth;
  std::vector<Index> membership;
};

/// One set of balls for each of the `versions`, which must have as many curves.
std::vector<GrownBalls> grow_on_each(const TrainingData& rows, const std::vector<RowId>& row_ids,
                                     const std::vector<Curves>& versions, Grain grain,
                                     const Refiner& refiner, Monitor& monitor);
GrownBalls grow_on(const TrainingData& rows, const std::vector<RowId>& row_ids,
                   const Curves& curves, Grain grain, const Refiner& refiner, Monitor& monitor);

}  // namespace mdlgbc::refine
