#pragma once

#include "cuda/grow/level.hpp"
#include "cuda/grow/sort.hpp"

namespace mdlgbc::cuda {

/// A tree of bounding boxes over the rows of all classes, with one child for each lane of a warp.
struct TreeView {
  static constexpr int max_levels = 6;  // 32^6 leaves hold 2^35 rows.
  /// Stand-ins for a label: of a node with several classes, and of padding.
  static constexpr std::int32_t mixed = -1, empty = -2;

  RowId* rows = nullptr;  ///< Of each entry.
  std::int32_t* labels = nullptr;
  Coordinate* leaves = nullptr;  ///< By leaf, then by feature, then by entry.
  /// Nodes in groups of 32 siblings, from the leaves' up to one group. Laid out as the leaves are.
  Coordinate *least = nullptr, *greatest = nullptr;
  std::int32_t* node_labels = nullptr;
  int leaf_count = 0, levels = 0, features = 0;
  Labeling labeling;

  MDLGBC_HOST_DEVICE int groups(int level) const {
    return ((leaf_count - 1) >> 5 * (level + 1)) + 1;
  }
  MDLGBC_HOST_DEVICE int first_group(int level) const {
    int first = 0;
    for (int below = 0; below < level; ++below) first += groups(below);
    return first;
  }
  /// The index of a lane's first feature in a leaf or a group. Its next feature lies `tile_size`
  /// further on.
  MDLGBC_HOST_DEVICE Index place(int tile, int lane) const {
    return Index{tile} * (features * tile_size) + lane;
  }
};

/// With few features the leaves follow a k-d order. With many, boxes would prune nothing, so the
/// leaves hold the rows by class and the tree has no levels.
class NeighborTree {
 public:
  NeighborTree(BumpAllocator& memory, const Capacity& capacity);

  /// `rows.row_ids` must still list the rows by class.
  void build(const Device& device, const Rows& rows, const Sorter& sorter) const;
  const TreeView& view() const { return view_; }

 private:
  void arrange(const Device& device, const Rows& rows, const Sorter& sorter) const;

  TreeView view_;
  std::int32_t* splits_;
};

}  // namespace mdlgbc::cuda
