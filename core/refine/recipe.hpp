// Long training, for large tables. One member's validation rows choose a recipe, which all follow.
#pragma once

#include <optional>

#include "core/refine/rounds.hpp"
#include "core/refine/settings.hpp"

namespace mdlgbc::refine {

/// How a member is grown and trained, in one descent.
struct Recipe {
  Descent descent() const;
  const Style& style() const { return has_wide_map ? wide_style : long_style; }
  /// The member's transform, with the knots and the vectors that the recipe has.
  Transform transform_for(const TrainingData& data, const Transform& chosen) const;
  Index levels_for(const Transform& chosen) const;  ///< Those of that transform.

  Index samples;  ///< How many rows the descent draws in all.
  double strength;
  Grain grain = fine_grain;
  bool has_fine_knots = false;
  bool has_wide_map = false;      ///< Whether the map has more axes than there are features.
  bool has_knot_vectors = false;  ///< Never together with fine knots.

  bool operator==(const Recipe&) const = default;
};

/// Whether so many rows, with these settings, leave room for more than short training.
bool may_train_long(Index rows, const Settings& settings);

/// Tries longer training, more and fewer balls, finer knots, vectors for knots, a wider map and
/// other strengths, and keeps each change that shortens the code of the split's validation labels.
/// Returns nothing where short training does as well.
std::optional<Recipe> search_recipe(const FitContext& context, const Split& split,
                                    const Choice& choice, const Settings& settings,
                                    Monitor& monitor);

}  // namespace mdlgbc::refine
