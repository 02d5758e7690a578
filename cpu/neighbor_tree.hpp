#pragma once

#include <vector>

#include "core/screening.hpp"
#include "core/spatial_order.hpp"
#include "core/training_set.hpp"

namespace mdlgbc::cpu {

/// A tree of bounding boxes over distinct rows. A query names its own class, and passes over every
/// subtree that holds nothing else.
struct BoxTree {
  static constexpr Index leaf_size = 32;
  static constexpr Index fan_out = 8;
  /// In place of a class: for a node with several, and for padding.
  static constexpr std::int32_t mixed = -1, empty = -2;

  struct Level {
    /// By group of `fan_out` siblings, then by feature: their least values, then their greatest.
    std::vector<Coordinate> boxes;
    std::vector<std::int32_t> labels;
  };

  BoxTree() = default;
  BoxTree(const TrainingSet& training, std::span<SpatialItem> items, Monitor& monitor);

  const Coordinate* entry(Index entry) const {
    return &leaves[entry / leaf_size * leaf_size * features + entry % leaf_size];
  }

  Index features = 0;
  std::int32_t label = mixed;        ///< Of the whole tree.
  std::vector<Coordinate> leaves;    ///< By leaf, then by feature, then by entry.
  std::vector<std::int32_t> labels;  ///< Of each entry.
  std::vector<RowId> first_row;      ///< The lowest row that each entry stands for.

  std::vector<Level> levels;  ///< From the leaves' boxes up to one group.
};

/// All training rows. A large class has a tree to itself, or its own rows would fill the leaves and
/// widen the boxes that it searches. The others share one, so a query never visits many trees.
struct NeighborTree {
  NeighborTree(const TrainingSet& training, Monitor& monitor);

  std::vector<BoxTree> trees;
  std::vector<RowId> next_duplicate;  ///< For each row, the next with its values and class.
};

/// What one query found, and how much work it took.
struct NearestNegative {
  Neighbor neighbor;
  Index leaves_scanned = 0;
};

/// A nearest row of another class than `label`, or `known` where none is nearer than that.
NearestNegative nearest_negative(const NeighborTree& tree, const double* point, std::int32_t label,
                                 Neighbor known = {});

/// The `count` nearest rows of other classes, in no order. There must be so many.
void nearest_negatives(const NeighborTree& tree, const double* point, std::int32_t label,
                       Index count, std::vector<Neighbor>& nearest);

}  // namespace mdlgbc::cpu
