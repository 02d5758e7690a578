// Growing balls, by the paper's rule, on curved features.
#pragma once

#include "core/backend.hpp"
#include "core/refine/curves.hpp"

namespace mdlgbc::refine {

/// Coarse balls have the paper's n_min, and fine ones a quarter of it.
enum class Grain : std::uint8_t { coarse, fine };

/// Some rows' levels on the curves, as a back end takes them. Every class must be among the rows.
TrainingSet curved_rows(const Floats& places, const Labels& labels, std::span<const RowId> members,
                        const Curves& curves, Variant variant);

struct GrownBalls {
  GrownBalls(const Rows& rows, std::vector<RowId> from_rows, Curves on_curves, Grain grain,
             const Backend& backend, Monitor& monitor);

  std::vector<RowId> members;
  Growth growth;
  Model model;      ///< With a feature for each curve.
  GrownRows grown;  ///< Its rows are positions in `members`.
  std::vector<Index> membership;
};

}  // namespace mdlgbc::refine
