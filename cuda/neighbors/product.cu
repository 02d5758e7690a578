#include <algorithm>

#include "cuda/neighbors/product_square.cuh"

namespace mdlgbc::cuda {
namespace {

constexpr int own = ProductSquare::own;

/// A warp owns a feature. Any origin is right, but one among the rows keeps the norms small, and
/// the rounding with them.
__global__ void choose_origin(Rows rows, Coordinate* origin) {
  const int j = warp_in_grid();
  if (j >= rows.features) return;
  const Word sum = warp_sum<Word>(rows[rows.count * lane() / warp_size][j]);
  if (lane() == 0) origin[j] = static_cast<Coordinate>(sum / warp_size);
}

/// A block writes a tile of a panel. A lane owns a point, whose features lie `step` apart, and the
/// warps share out the features. Padding repeats a point, at an infinite norm.
__device__ void fill_tile(const Panel& panel, const Coordinate* origin, int features,
                          const Coordinate* point, int step, std::int32_t label, bool is_padding) {
  constexpr int warps = product_threads / warp_size, at_once = 8;
  __shared__ float norms[warps][warp_size];
  float* values = panel.values + Index{blockIdx.x} * panel.depth * tile_size + lane();
  float norm = 0;
  for (int first = warp_in_block() * at_once; first < panel.depth; first += warps * at_once) {
    float centered[at_once];
#pragma unroll
    for (int i = 0; i < at_once; ++i) {
      const int j = min(first + i, features - 1);
      centered[i] = signed_difference<float>(point[j * step], origin[j]);
    }
#pragma unroll
    for (int i = 0; i < at_once; ++i) {
      const float x = values[(first + i) * tile_size] = first + i < features ? centered[i] : 0;
      norm = fmaf(x, x, norm);
    }
  }
  norms[warp_in_block()][lane()] = norm;
  __syncthreads();
  if (warp_in_block() != 0) return;
  for (int warp = 1; warp < warps; ++warp) norm += norms[warp][lane()];
  const Index place = Index{blockIdx.x} * tile_size + lane();
  panel.norms[place] = is_padding ? INFINITY : norm * norm_shrinkage(features);
  panel.labels[place] = label;
}

__global__ void __launch_bounds__(product_threads)
    center_entries(TreeView tree, Index rows, const Coordinate* origin, Panel panel) {
  const Index entry = Index{blockIdx.x} * tile_size + lane();
  const Index source = smaller(entry, rows - 1);
  fill_tile(panel, origin, tree.features,
            tree.leaves + tree.place(source / tile_size, source % tile_size), tile_size,
            tree.labels[source], entry >= rows);
}

__global__ void __launch_bounds__(product_threads)
    center_queries(GapQueries queries, int first, int features, const Coordinate* origin,
                   Panel panel) {
  const int count = *queries.count, query = first + blockIdx.x * tile_size + lane();
  if (first + blockIdx.x / product_tiles * product_side >= count) return;
  const Index source = min(query, count - 1);
  fill_tile(panel, origin, features, queries.points.rounded + source * features, 1,
            queries.labels[source], query >= count);
}

/// The two lowest of some bounds. Each is rounded down to make room for its place in the square.
struct LowestTwo {
  static constexpr unsigned place_bits = product_side - 1;
  unsigned first = ~0U, second = ~0U;

  __device__ void add(unsigned bound, int place) { merge({(bound & ~place_bits) | place}); }
  __device__ void merge(LowestTwo other) {
    second = min(min(second, other.second), max(first, other.first));
    first = min(first, other.first);
  }
  /// Combines with the lanes whose numbers differ in the bits from `low` up to `high`.
  template <int low, int high>
  __device__ void merge_lanes() {
#pragma unroll
    for (int step = low; step < high; step *= 2)
      merge({from_lane(first, lane() ^ step), from_lane(second, lane() ^ step)});
  }
  /// Merges these two bounds into an entry's. Of the two lowest, the loser competes for second
  /// place.
  __device__ void offer(NearestTwo& known, int square) const {
    const unsigned lowest = first & ~place_bits;
    if (lowest >= ProductSquare::no_bound) return;
    const Word earlier = atomicMin(
        &known.first, Word{lowest} << 32 | (square * product_side + (first & place_bits)));
    atomicMin(&known.second,
              min(second & ~place_bits, max(lowest, static_cast<unsigned>(earlier >> 32))));
  }
};

/// A block owns a square on or above the diagonal. Neighbouring blocks share their columns, which
/// so stay in the cache.
__global__ void __launch_bounds__(product_threads, 2)
    screen_pairs(Panel entries, Labeling labeling, int first, int count, NearestTwo* nearest) {
  const int a = first + blockIdx.x % count, b = first + blockIdx.x / count;
  const int rows = a * product_side, columns = b * product_side;
  if (b < a) return;
  // The entries come by label.
  const std::int32_t first_label = entries.labels[rows],
                     last_label = entries.labels[columns + product_side - 1],
                     rows_end = entries.labels[rows + product_side - 1],
                     columns_begin = entries.labels[columns];
  if (first_label == last_label ||
      labeling.version_of(rows_end) < labeling.version_of(columns_begin))
    return;
  const bool has_others =
      rows_end >= columns_begin || !labeling.are_negatives(first_label, last_label);
  ProductSquare square(entries, a, entries, b);
  if (has_others) square.keep_negatives(labeling, entries.labels + rows, entries.labels + columns);
  // Each lane ends up with the results of two rows and of one column.
  LowestTwo of_rows[2], of_column;
#pragma unroll
  for (int i = 0; i < own; ++i) {
    LowestTwo along, down;
#pragma unroll
    for (int j = 0; j < own; ++j) {
      along.add(square.bounds[i][j], square.column(j));
      down.add(square.bounds[j][i], square.row(j));
    }
    along.merge_lanes<1, 4>();
    down.merge_lanes<4, warp_size>();
    if (i % 4 == lane() % 4) of_rows[i / 4] = along;
    if (i == lane() / 4) of_column = down;
  }
  of_rows[0].offer(nearest[rows + square.row(lane() % 4)], b);
  of_rows[1].offer(nearest[rows + square.row(4 + lane() % 4)], b);
  if (a != b) of_column.offer(nearest[columns + square.column(lane() / 4)], a);
}

/// A block owns a square of queries by entries, and a warp one leaf of it for half of the queries.
__global__ void __launch_bounds__(product_threads, 2)
    screen_queries(Panel queries, const int* count, int first, Panel entries, Labeling labeling,
                   int leaves, float* bounds) {
  const int left = *count - first - blockIdx.y * product_side;
  if (left <= 0) return;
  ProductSquare square(queries, blockIdx.y, entries, blockIdx.x);
  square.keep_negatives(labeling, queries.labels + blockIdx.y * product_side,
                        entries.labels + Index{blockIdx.x} * product_side);
  const int leaf = blockIdx.x * product_tiles + warp_in_block() % product_tiles;
#pragma unroll
  for (int i = 0; i < own; ++i) {
    unsigned lowest = ProductSquare::no_bound;
#pragma unroll
    for (int j = 0; j < own; ++j) lowest = min(lowest, square.bounds[i][j]);
    lowest = min(lowest, from_lane(lowest, lane() ^ 1));
    lowest = min(lowest, from_lane(lowest, lane() ^ 2));
    if (lane() % 4 == 0 && leaf < leaves && square.row(i) < left)
      bounds[Index{blockIdx.y * product_side + square.row(i)} * leaves + leaf] =
          __uint_as_float(lowest);
  }
}

Panel take_panel(BumpAllocator& memory, Index points, Index depth) {
  return {memory.take<float>(points * depth), memory.take<float>(points),
          memory.take<std::int32_t>(points), static_cast<int>(depth)};
}

}  // namespace

NeighborProduct::NeighborProduct(BumpAllocator& memory, const Capacity& capacity,
                                 const TreeView& tree, Index most_queries)
    : labeling_(capacity.labeling), limit_(capacity.launch) {
  if (tree.levels > 0) return;
  const Index depth = round_up(capacity.features, product_depth);
  rows_ = capacity.rows;
  squares_ = ceil_div(rows_, product_side);
  // What follows the products costs about as much as 32 more features would.
  row_steps_ = squares_ * product_side * product_side * (depth + 32);
  // The queries' bounds may take a quarter as much memory as the rows' panel.
  const Index bounds = larger(capacity.values, rows_ * depth / 4);
  queries_at_once_ =
      product_side *
      larger(Index{1}, std::min({limit_.steps / row_steps_, ceil_div(most_queries, product_side),
                                 bounds / tree.leaf_count / product_side}));
  origin_ = memory.take<Coordinate>(capacity.features);
  entries_ = take_panel(memory, squares_ * product_side, depth);
  queries_ = take_panel(memory, queries_at_once_, depth);
  nearest_ = memory.take<NearestTwo>(rows_);
  leaf_bounds_ = memory.take<float>(queries_at_once_ * tree.leaf_count);
}

void NeighborProduct::build(const Device& device, const Rows& rows, const TreeView& tree) const {
  launch_warps(device, "choosing an origin", choose_origin, rows.features, rows, origin_);
  launch(device, "centring rows", center_entries, squares_ * product_tiles, product_threads, tree,
         rows_, origin_, entries_);
}

const NearestTwo* NeighborProduct::screen_all_pairs(const Device& device, Monitor& monitor) const {
  // As a float, such bytes are above every bound.
  device.fill_bytes(nearest_, 0x7F, rows_ * sizeof(NearestTwo));
  const Index threads = squares_ * product_threads,
              cached = cached_values / (Index{product_side} * entries_.depth);
  const ItemCost cost{row_steps_, threads, larger(cached, filling_items(device, limit_, threads))};
  in_slices(device, monitor, limit_, squares_, cost, [&](Index first, Index count) {
    launch(device, "screening pairs", screen_pairs, count * (squares_ - first), product_threads,
           entries_, labeling_, first, count, nearest_);
    monitor.advance(smaller(count * product_side, rows_ - first * product_side));
  });
  return nearest_;
}

const float* NeighborProduct::bound_leaves(const Device& device, const TreeView& tree,
                                           const GapQueries& queries, Index first,
                                           Index count) const {
  const auto squares = static_cast<int>(ceil_div(count, product_side));
  launch(device, "centring queries", center_queries, squares * product_tiles, product_threads,
         queries, first, tree.features, origin_, queries_);
  launch(device, "screening queries", screen_queries, {squares_, squares}, product_threads,
         queries_, queries.count, first, entries_, labeling_, tree.leaf_count, leaf_bounds_);
  return leaf_bounds_;
}

}  // namespace mdlgbc::cuda
