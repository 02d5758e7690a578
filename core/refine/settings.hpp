#pragma once

#include <cstdint>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc::refine {

struct Settings {
  int threads = 0;
  double effort = 1;  ///< A factor on the most work that the fit may do.
  std::uint64_t seed = 0;

  // Tests lower the next two, to take a small table through long training in few steps.

  /// The search for a recipe starts at about the rows that a member draws in short training.
  Index first_samples = 61'440;
  /// The search's first changes must together shorten the validation code by this share, since
  /// they give up the fast short training.
  double least_first_gain = 0.01;
};

}  // namespace mdlgbc::refine
