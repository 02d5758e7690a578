// Stand-ins for the training rows, which a model does not keep. The same model gives the same ones.
#pragma once

#include <vector>

#include "mdlgbc/model.hpp"

namespace mdlgbc::insight {

struct SampledBall {
  Index label;
  const Ball* ball;
  double rows;  ///< How many training rows it stands for.
};

/// About `count` balls, as many from each class, and drawn by their rows within it.
std::vector<SampledBall> sample_balls(const Model& model, Index count);

/// Scaled rows, each drawn from one of the sampled balls.
struct Specimens {
  Specimens(const Model& model, Index count);

  Matrix rows;
  std::vector<Index> labels;
};

}  // namespace mdlgbc::insight
