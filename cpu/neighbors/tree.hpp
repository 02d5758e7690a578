#pragma once

#include <vector>

#include "core/method/spatial_order.hpp"
#include "cpu/neighbors/proxies.hpp"

namespace mdlgbc::cpu {

/// A node of a tree of bounding boxes over the proxies of distinct rows.
///
/// It holds only the features that vary among its rows. The others' part of a distance is the same
/// for all of those, and is handed down from the parent. On one-hot data that leaves few.
struct BoxNode {
  static constexpr Index leaf_size = 32, fan_out = 8;
  /// In place of a class: for a node with several, and for padding.
  static constexpr std::int32_t mixed = -1, empty = -2;

  bool is_leaf() const { return children.empty(); }
  /// The labels of the children, or of a leaf's entries.
  const std::int32_t* labels() const { return words.data(); }
  const std::int32_t* features() const { return labels() + (is_leaf() ? leaf_size : fan_out); }
  /// By feature: a leaf's values, or the children's least values and then their greatest.
  const std::int32_t* values() const { return features() + feature_count; }

  std::int32_t feature_count = 0;
  std::int32_t open_count = 0;  ///< The first so many features vary within every child too.
  std::int32_t first_entry = 0;
  std::vector<std::int32_t> words;
  std::vector<BoxNode> children;
};

struct BoxTree {
  BoxTree() = default;
  BoxTree(const TrainingSet& training, const Proxies& proxies, std::span<SpatialItem> items,
          Monitor& monitor);

  BoxNode root;                         ///< It is never a leaf, and holds all features.
  std::int32_t label = BoxNode::mixed;  ///< Of the whole tree.
  Index height = 0;                     ///< The most branches on a path.
  std::vector<RowId> first_row;         ///< The lowest row that each entry stands for.
};

/// All training rows. A large class has a tree to itself, or its own rows would fill the leaves and
/// widen the boxes that it searches. The others share one, so a query never visits many trees. A
/// query names its own class, and passes over every subtree that holds nothing else.
struct NeighborTree {
  NeighborTree(const TrainingSet& rows, Monitor& monitor);

  const TrainingSet& training;
  Proxies proxies;
  /// Where rows lie on a coarse grid, as one-hot ones do, their squared distances are exact
  /// multiples of this, and so the many that tie need no second look. Elsewhere it is 0.
  double distance2_step;
  std::vector<BoxTree> trees;
  std::vector<RowId> next_duplicate;  ///< For each row, the next with its values and class.
};

/// A nearest row of another class than `label`, or `known` where none is nearer than that.
Neighbor nearest_negative(const NeighborTree& tree, const double* point, std::int32_t label,
                          Neighbor known = {});

enum class Effort : std::uint8_t {
  glance,   ///< Each row settles for the nearest in a few leaves.
  alone,    ///< Each goes through all that it must.
  together  ///< Those that a glance does not settle go on together, which is faster for nearby
            ///< rows.
};

/// Writes each row's squared gap. Returns how many values the rows read, each on its own.
Index search_for_rows(const NeighborTree& tree, std::span<const RowId> rows, Effort effort,
                      double* gaps2);

/// The `count` nearest rows of other classes, in no order. There must be so many.
void nearest_negatives(const NeighborTree& tree, const double* point, std::int32_t label,
                       Index count, std::vector<Neighbor>& nearest);

}  // namespace mdlgbc::cpu
