#pragma once

#include <vector>

#include "core/method/spatial_order.hpp"
#include "cpu/neighbors/proxies.hpp"

namespace mdlgbc::cpu {

/// A node of a tree of bounding boxes over the proxies of distinct rows.
/// A node stores only the features that vary among its rows, which on one-hot data are few. The
/// constant features add the same amount to the distance of each of its rows. That *settled* part
/// is handed down from the parent.
struct BoxNode {
  static constexpr Index leaf_size = 32, fan_out = 8;
  /// Stand-ins for a label: of a node with several classes, and of padding.
  static constexpr std::int32_t mixed = -1, empty = -2;

  bool is_leaf() const { return children.empty(); }
  /// The labels of the children, or of a leaf's entries.
  const std::int32_t* labels() const { return words.data(); }
  const std::int32_t* features() const { return labels() + (is_leaf() ? leaf_size : fan_out); }
  /// By feature: a leaf's values, or the children's least values and then their greatest.
  const std::int32_t* values() const { return features() + feature_count; }

  std::int32_t feature_count = 0;
  std::int32_t open_count = 0;  ///< The first `open_count` features vary within every child too.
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
  std::vector<RowId> last_duplicate;  ///< The last of those, which tells them from all others.
};

/// The nearest row whose class is not `label`. Returns `known` if no such row is nearer than that.
Neighbor nearest_negative(const NeighborTree& tree, const double* point, std::int32_t label,
                          Neighbor known = {});

enum class Effort : std::uint8_t {
  glance,   ///< Each row searches only a few leaves, which gives an upper bound.
  alone,    ///< Each row does a whole search by itself.
  together  ///< A whole search. Rows that need more than a glance share one walk through the tree.
};

/// Writes each row's squared gap. Returns the work done outside shared walks, in values read.
Index search_for_rows(const NeighborTree& tree, std::span<const RowId> rows, Effort effort,
                      double* gaps2);

/// The `count` nearest rows of other classes, in no order. There must be so many.
void nearest_negatives(const NeighborTree& tree, const double* point, std::int32_t label,
                       Index count, std::vector<Neighbor>& nearest);

}  // namespace mdlgbc::cpu
