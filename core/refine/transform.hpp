#pragma once

#include "core/model/vectors.hpp"
#include "mdlgbc/refinement.hpp"

namespace mdlgbc::refine {

/// What the rows go through before balls are grown on them. A row gets a *level* from each curve,
/// and one from each component of the sum of its vectors. Until a fit ends, a curve's `feature` and
/// a source's `column` are columns of `TrainingData::knot_positions`.
struct Transform {
  Index levels() const { return std::ssize(curves) + vectors.cols(); }
  bool operator==(const Transform&) const = default;

  std::vector<LearnedCurve> curves;  ///< The levels of each run from 0 to its weight.
  std::vector<VectorSource> sources = {};
  Matrix vectors = {};  ///< By entry and component.
};

}  // namespace mdlgbc::refine
