// Sets of balls that are spoken of together.
#pragma once

#include <vector>

#include "mdlgbc/model.hpp"

namespace mdlgbc::insight {

/// Some of a model's balls. The model must outlive it.
struct Group {
  Index rows() const;
  /// A feature's mean over the balls' rows.
  double mean(const Model& model, Index feature) const;

  std::vector<const Ball*> balls;
};

Group whole_class(const ClassTree& tree);
Group whole_model(const Model& model);

/// Up to `most` branches of a class's tree, largest first. They share no ball, and each holds a
/// tenth of the class's rows at least. Where the tree has no such fork, the one branch is its root.
std::vector<Group> main_branches(const ClassTree& tree, Index most);

}  // namespace mdlgbc::insight
