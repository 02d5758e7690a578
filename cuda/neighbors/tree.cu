#include <bit>

#include "cuda/neighbors/tree.hpp"
#include "cuda/runtime/kernel.cuh"
#include "cuda/runtime/thrust.cuh"

namespace mdlgbc::cuda {
namespace {

/// A warp owns a cell, and finds the feature in which a sample of its rows varies most.
__global__ void choose_splits(Rows rows, const RowId* order, Index cell_size,
                              std::int32_t* splits) {
  const Index first = warp_in_grid() * cell_size;
  if (first >= rows.count) return;
  const Index size = smaller(cell_size, rows.count - first);
  const Coordinate *sample = rows[order[first + size * lane() / warp_size]],
                   *origin = rows[order[first]];
  Word widest = 0;
  for (int j = 0; j < rows.features; ++j) {
    const auto x = signed_difference<float>(sample[j], origin[j]), sum = warp_sum(x);
    widest = larger(widest, tagged(warp_size * warp_sum(x * x) - sum * sum, j));
  }
  if (lane() == 0) splits[warp_in_grid()] = static_cast<std::int32_t>(widest);
}

/// A thread owns an entry.
__global__ void key_by_split(Rows rows, TreeView tree, int cell_bits, const std::int32_t* splits,
                             Word* keys) {
  const Index i = thread_in_grid();
  if (warp_in_grid() < tree.leaf_count)
    keys[i] = i < rows.count ? rows[tree.rows[i]][splits[i >> cell_bits]] : Sorter::padding;
}

/// A thread owns an entry, and the copies of the grid share out its features.
__global__ void fill_leaves(Rows rows, TreeView tree) {
  const Index entry = thread_in_grid();
  if (warp_in_grid() >= tree.leaf_count) return;
  const RowId row = tree.rows[entry];
  if (blockIdx.y == 0) tree.labels[entry] = entry < rows.count ? rows.labels[row] : TreeView::empty;
  const int share = (rows.features - 1) / gridDim.y + 1, first = blockIdx.y * share;
#pragma unroll 8
  for (int j = first; j < smaller(first + share, rows.features); ++j)
    tree.leaves[tree.place(warp_in_grid(), lane()) + j * tile_size] = __ldg(rows[row] + j);
}

struct Boxes {
  Coordinate *least, *greatest;
  std::int32_t* labels;
};

/// A warp owns a node, and a lane one of its children. Nodes past `count` pad the last group.
__global__ void enclose(TreeView tree, Boxes children, int count, Boxes nodes) {
  const int node = warp_in_grid(), source = smaller(node, count - 1);
  if (node >= round_up(count, tile_size)) return;
  const std::int32_t label = children.labels[source * tile_size + lane()],
                     first = __shfl_sync(all_lanes, label, 0);
  const bool uniform = __all_sync(all_lanes, label == first || label == TreeView::empty);
  if (lane() == 0)
    nodes.labels[node] = node >= count ? TreeView::empty : uniform ? first : TreeView::mixed;
  for (int j = 0; j < tree.features; ++j) {
    const Index from = tree.place(source, lane()) + j * tile_size,
                to = tree.place(node / tile_size, node % tile_size) + j * tile_size;
    const Coordinate least = warp_min(children.least[from]),
                     greatest = warp_max(children.greatest[from]);
    if (lane() != 0) continue;
    nodes.least[to] = least;
    nodes.greatest[to] = greatest;
  }
}

}  // namespace

NeighborTree::NeighborTree(BumpAllocator& memory, const Capacity& capacity)
    : view_{.leaf_count = static_cast<int>(ceil_div(capacity.rows, tile_size)),
            .features = static_cast<int>(capacity.features),
            .labeling = capacity.labeling} {
  if (capacity.features <= most_box_features) {
    while (view_.groups(view_.levels++) > 1) {
    }
  }
  const Index entries = Index{view_.leaf_count} * tile_size,
              nodes = Index{view_.first_group(view_.levels)} * tile_size;
  view_.rows = memory.take<RowId>(entries);
  view_.labels = memory.take<std::int32_t>(entries);
  view_.leaves = memory.take<Coordinate>(entries * capacity.features);
  view_.least = memory.take<Coordinate>(nodes * capacity.features);
  view_.greatest = memory.take<Coordinate>(nodes * capacity.features);
  view_.node_labels = memory.take<std::int32_t>(nodes);
  splits_ = memory.take<std::int32_t>(view_.leaf_count);
}

/// Orders the rows as the leaves of a k-d tree, with one sort for each halving of the cells.
void NeighborTree::arrange(const Device& device, const Rows& rows, const Sorter& sorter) const {
  for (int cell_bits = std::bit_width<std::uint64_t>(rows.count - 1);
       Index{1} << cell_bits > tile_size; --cell_bits) {
    const Index cell_size = Index{1} << cell_bits;
    launch_warps(device, "choosing splits", choose_splits, ceil_div(rows.count, cell_size), rows,
                 view_.rows, cell_size, splits_);
    launch_warps(device, "keying rows", key_by_split, view_.leaf_count, rows, view_, cell_bits,
                 splits_, sorter.keys());
    sorter.sort_cells(device, view_.leaf_count, static_cast<int>(cell_size / tile_size),
                      view_.rows);
  }
}

void NeighborTree::build(const Device& device, const Rows& rows, const Sorter& sorter) const {
  // Padding repeats the last row, so it widens no box.
  tabulate(device, "listing rows", view_.rows, Index{view_.leaf_count} * tile_size,
           [rows] __device__(Index entry) -> RowId {
             return rows.row_ids[smaller(entry, rows.count - 1)];
           });
  if (view_.levels > 0) arrange(device, rows, sorter);
  const int shares = static_cast<int>(smaller(ceil_div(rows.features, 32), Index{64}));
  launch_warps(device, "filling leaves", fill_leaves, {view_.leaf_count, shares}, rows, view_);

  Boxes children{view_.leaves, view_.leaves, view_.labels};
  for (int level = 0, nodes = view_.leaf_count; level < view_.levels;
       nodes = view_.groups(level++)) {
    const int first = view_.first_group(level);
    const Boxes parents{view_.least + view_.place(first, 0), view_.greatest + view_.place(first, 0),
                        view_.node_labels + Index{first} * tile_size};
    launch_warps(device, "enclosing nodes", enclose, round_up(nodes, tile_size), view_, children,
                 nodes, parents);
    children = parents;
  }
}

}  // namespace mdlgbc::cuda
