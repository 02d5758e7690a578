#pragma once

#include "cuda/level.hpp"
#include "cuda/sort.hpp"

namespace mdlgbc::cuda {

/// A tree of bounding boxes over the rows of all classes, with one child for each lane of a warp.
struct TreeView {
  static constexpr int max_levels = 6;  // 32^6 leaves hold 2^35 rows.
  /// In place of a class: for a node with several, and for padding.
  static constexpr std::int32_t mixed = -1, empty = -2;

  const RowId* rows = nullptr;  ///< Of each entry.
  const std::int32_t* labels = nullptr;
  const Coordinate* leaves = nullptr;  ///< By leaf, then by feature, then by entry.
  /// Nodes in groups of 32 siblings, from the leaves' up to one group. Laid out as the leaves are.
  const Coordinate *least = nullptr, *greatest = nullptr;
  const std::int32_t* node_labels = nullptr;
  const std::int32_t* first_group = nullptr;  ///< Of each level.
  int levels = 0;
  Index features = 0;

  /// Of a lane's first feature in a leaf or a group. Its next feature lies `tile_size` further on.
  MDLGBC_HOST_DEVICE Index place(Index tile, int lane) const {
    return tile * features * tile_size + lane;
  }
};

class NeighborTree {
 public:
  NeighborTree(const Device& device, const Rows& rows, Sorter& sorter);
  const TreeView& view() const { return view_; }

 private:
  void arrange(const Device& device, const Rows& rows, Sorter& sorter);

  DeviceArray<RowId> rows_;
  DeviceArray<std::int32_t> labels_, node_labels_, first_group_;
  DeviceArray<Coordinate> leaves_, least_, greatest_;
  TreeView view_;
};

}  // namespace mdlgbc::cuda
