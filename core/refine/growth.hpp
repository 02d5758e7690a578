// Growing balls, by the paper's rule, on curved features.
#pragma once

#include "core/refine/curves.hpp"
#include "core/refine/refiner.hpp"

namespace mdlgbc::refine {

/// Coarse balls have the paper's n_min, and fine ones a quarter of it.
enum class Grain : std::uint8_t { coarse, fine };

/// Those of curved rows, among which every class must be.
TrainingClasses classes_of(CurvedRows rows, const Labels& labels, Variant variant);

struct GrownBalls {
  GrownBalls(const Rows& rows, std::vector<RowId> from_rows, Curves on_curves, Grain grain,
             const Refiner& refiner, Monitor& monitor);

  CurvedRows curved() const { return {members, growth.curves}; }

  std::vector<RowId> members;
  Growth growth;
  Model model;      ///< With a feature for each curve.
  GrownRows grown;  ///< Its rows are positions in `members`.
  std::vector<Index> membership;
};

}  // namespace mdlgbc::refine
