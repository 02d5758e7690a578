// The settings of a refined fit's procedure. docs/internals/refinement.md shows how they act
// together.
#pragma once

#include <cstdint>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc::refine {

/// How fine a member's balls are.
struct Grain {
  const char* name;
  Index most_balls;
  Index divisor;  ///< Of the paper's n_min.
};

/// The caller gives the first three. Only tests change the others.
struct Settings {
  int threads = 0;
  double effort = 1;
  std::uint64_t seed = 0;

  /// The members that hold out rows, and so can be judged. One more is grown on all rows.
  Index judged_members = 4;
  /// A fold is a fifth of the rows, or on a larger table about so many.
  Index fold_rows = 1000;
  /// A curve has a straight segment for every so many rows, over the effort.
  Index rows_per_segment = 50;

  /// Rounds grow coarse balls. The three others are plans for the balls that are kept.
  Grain coarse{"coarse", 500, 1}, fine{"fine", 2000, 4}, broad{"broad", 500, 4},
      finest{"finest", 8000, 16};
  /// Balls are grown on a sample, with so many rows for each ball that their grain allows.
  Index rows_per_ball = 8;
  /// The most times that coarse balls are grown again on what the last ones learned.
  Index rounds = 3;

  /// From one descent to the next, lambda falls and the draws grow by up to this factor.
  double factor = 4;
  /// The range of lambda, and the least at which a plan starts.
  double most_strength = 128, least_strength = 0.125, least_first_strength = 3;
  /// The steps of each descent with coarse balls.
  Index coarse_steps = 30;
  /// A plan's first descent draws twice the rows, within these limits.
  double least_draws = 24'576, most_first_draws = 61'440;
  /// No later descent draws more than this for each row.
  double most_passes = 7;
  /// The most multiply-adds, roughly, of one member's descents with the balls that it keeps.
  double most_work = 4e11;

  /// A change counts only if it shortens the validation code by so many standard errors.
  double standard_errors = 0.5;
  /// Coarse balls are the best of many tries, so they are kept only if they win by so many.
  double coarse_errors = 1;
  /// Training goes on while its last step up saved this share of the code.
  double least_gain = 0.003;
  /// What that step must have saved besides, if the next one is to take all of `most_work`.
  double price_of_work = 0.18;
  /// It also stops at a sharpness under this, which shows that the members overfit.
  double least_sharpness = 0.62;
  /// A plan that saves this share beside another has clearly won. The finest balls are tried where
  /// fine ones clearly win against coarse and broad ones.
  double clear_lead = 0.03;
};

}  // namespace mdlgbc::refine
