// Lower bounds on distances in many dimensions, from |a - b|^2 = |a|^2 + |b|^2 - 2 a.b in float32.
#pragma once

#include "core/base/monitor.hpp"
#include "cuda/neighbors/queries.hpp"
#include "cuda/neighbors/tree.hpp"

namespace mdlgbc::cuda {

/// Points less an origin, in grid steps. They are laid out as the tree's leaves are, and padded
/// to whole squares of the product.
struct Panel {
  float *values = nullptr, *norms = nullptr;
  std::int32_t* labels = nullptr;
  int depth = 0;  ///< The features, padded.
};

/// The two lowest bounds among an entry's negatives, as the bits of floats.
struct NearestTwo {
  Word first;  ///< The bound in the high half, and that negative's entry in the low half.
  unsigned second;
};

/// Takes no memory where the tree has boxes.
class NeighborProduct {
 public:
  NeighborProduct(BumpAllocator& memory, const Capacity& capacity, const TreeView& tree,
                  Index most_queries);

  void build(const Device& device, const Rows& rows, const TreeView& tree) const;
  /// Screens each pair of entries of different classes once.
  const NearestTwo* screen_all_pairs(const Device& device, Monitor& monitor) const;

  Index queries_at_once() const { return queries_at_once_; }
  /// For each of `count` queries from `first` on, a bound on the negatives of each leaf.
  const float* bound_leaves(const Device& device, const TreeView& tree, const GapQueries& queries,
                            Index first, Index count) const;

 private:
  Labeling labeling_;
  LaunchLimit limit_;
  Index rows_ = 0, squares_ = 0, queries_at_once_ = 0;
  Index row_steps_ = 0;  ///< Of one row of squares.
  Coordinate* origin_ = nullptr;
  Panel entries_, queries_;
  NearestTwo* nearest_ = nullptr;
  float* leaf_bounds_ = nullptr;
};

}  // namespace mdlgbc::cuda
