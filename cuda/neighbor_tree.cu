#include <bit>

#include "cuda/kernel.cuh"
#include "cuda/neighbor_tree.hpp"

namespace mdlgbc::cuda {
namespace {

__global__ void number_rows(Index count, RowId* order) {
  if (thread_in_grid() < count) order[thread_in_grid()] = static_cast<RowId>(thread_in_grid());
}

/// A warp owns a cell, and finds the feature in which a sample of its rows varies most.
__global__ void choose_splits(Rows rows, const RowId* order, Index cell_size,
                              std::int32_t* splits) {
  const Index first = warp_in_grid() * cell_size;
  if (first >= rows.count) return;
  const Index size = smaller(cell_size, rows.count - first);
  Word widest = 0;
  for (Index j = lane(); j < rows.features; j += warp_size) {
    float sum = 0, squares = 0;
    for (int i = 0; i < tile_size; ++i) {
      const auto x = static_cast<float>(static_cast<std::int32_t>(
          rows[order[first + size * i / tile_size]][j] - rows[order[first]][j]));
      sum += x;
      squares += x * x;
    }
    widest = larger(widest, tagged(tile_size * squares - sum * sum, j));
  }
  widest = warp_max(widest);
  if (lane() == 0) splits[warp_in_grid()] = static_cast<std::int32_t>(widest);
}

/// A thread owns a row.
__global__ void key_by_split(Rows rows, const RowId* order, int cell_bits,
                             const std::int32_t* splits, SortKeys keys) {
  const Index i = thread_in_grid(), cell = i >> cell_bits;
  if (i < rows.count) keys.put(i, cell, Word{rows[order[i]][splits[cell]]} << 32);
}

/// A thread owns an entry. Padding repeats the last row's values, so it widens no box.
__global__ void fill_leaves(Rows rows, TreeView tree, Coordinate* leaves, std::int32_t* labels) {
  const Index entry = thread_in_grid();
  if (entry >= round_up(rows.count, tile_size)) return;
  const RowId row = tree.rows[smaller(entry, rows.count - 1)];
  labels[entry] = entry < rows.count ? rows.labels[row] : TreeView::empty;
  for (Index j = 0; j < rows.features; ++j)
    leaves[tree.place(warp_in_grid(), lane()) + j * tile_size] = rows[row][j];
}

struct Boxes {
  Coordinate *least, *greatest;
  std::int32_t* labels;
};

/// A warp owns a node, and a lane one of its children. Nodes past `count` pad the last group.
__global__ void enclose(TreeView tree, Boxes children, Index count, Boxes nodes) {
  const Index node = warp_in_grid(), source = smaller(node, count - 1);
  if (node >= round_up(count, tile_size)) return;
  const std::int32_t label = children.labels[source * tile_size + lane()],
                     first = __shfl_sync(all_lanes, label, 0);
  const bool uniform = __all_sync(all_lanes, label == first || label == TreeView::empty);
  if (lane() == 0)
    nodes.labels[node] = node >= count ? TreeView::empty : uniform ? first : TreeView::mixed;
  for (Index j = 0; j < tree.features; ++j) {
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

/// Orders the rows as the leaves of a k-d tree, with one sort for each halving of the cells.
void NeighborTree::arrange(const Device& device, const Rows& rows, Sorter& sorter) {
  RowId* order = rows_.resize(device, rows.count);
  launch_threads(device, "numbering rows", number_rows, rows.count, rows.count, order);
  const DeviceArray<std::int32_t> splits(device, ceil_div(rows.count, tile_size));
  for (int cell_bits = std::bit_width<std::uint64_t>(rows.count - 1);
       Index{1} << cell_bits > tile_size; --cell_bits) {
    const Index cell_size = Index{1} << cell_bits, cells = ceil_div(rows.count, cell_size);
    launch_warps(device, "choosing splits", choose_splits, cells, rows, order, cell_size,
                 splits.data());
    launch_threads(device, "keying rows", key_by_split, rows.count, rows, order, cell_bits,
                   splits.data(), sorter.prepare_high_halves(device, rows.count, cells));
    sorter.sort(device, order);
  }
}

NeighborTree::NeighborTree(const Device& device, const Rows& rows, Sorter& sorter) {
  arrange(device, rows, sorter);
  const Index leaves = ceil_div(rows.count, tile_size), tile_values = tile_size * rows.features;
  std::vector<std::int32_t> first_group{0};
  Index nodes = leaves;
  do {
    nodes = ceil_div(nodes, tile_size);
    first_group.push_back(first_group.back() + nodes);
  } while (nodes > 1);
  const Index groups = first_group.back();
  view_ = {rows_.data(),
           labels_.resize(device, leaves * tile_size),
           leaves_.resize(device, leaves * tile_values),
           least_.resize(device, groups * tile_values),
           greatest_.resize(device, groups * tile_values),
           node_labels_.resize(device, groups * tile_size),
           first_group_.upload(device, first_group),
           static_cast<int>(first_group.size()) - 1,
           rows.features};
  launch_warps(device, "filling leaves", fill_leaves, leaves, rows, view_, leaves_.data(),
               labels_.data());

  Boxes children{leaves_.data(), leaves_.data(), labels_.data()};
  nodes = leaves;
  for (int level = 0; level < view_.levels; ++level, nodes = ceil_div(nodes, tile_size)) {
    const Index first = first_group[level];
    const Boxes parents{least_.data() + first * tile_values, greatest_.data() + first * tile_values,
                        node_labels_.data() + first * tile_size};
    launch_warps(device, "enclosing nodes", enclose, round_up(nodes, tile_size), view_, children,
                 nodes, parents);
    children = parents;
  }
}

}  // namespace mdlgbc::cuda
