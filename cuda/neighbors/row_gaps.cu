// Each row's distance to its nearest negative, through boxes or through the matrix product.
#include "cuda/neighbors/neighbors.hpp"
#include "cuda/neighbors/search.cuh"
#include "cuda/runtime/thrust.cuh"

namespace mdlgbc::cuda {
namespace {

struct alignas(16) StagedLeaf {
  float values[most_box_features][tile_size];
  std::int32_t labels[tile_size];
};

/// A lane's row, which is screened against whole leaves. Turning an integer into a float takes
/// eight times as long as a subtraction. So each row is turned once, measured from the corner of
/// this row's leaf, and the differences are taken in floats.
class ScreenedRow {
 public:
  __device__ ScreenedRow(const TreeView& tree, const Coordinate* row, const Coordinate* corner,
                         std::int32_t label)
      : tree_(tree), row_(row), corner_(corner), label_(label) {
    float norm2 = 0;
    for (int j = 0; j < tree.features; ++j) norm2 = fmaf(own(j), own(j), norm2);
    slack_ = sqrtf(norm2) * 0x1p-22F;
  }

  /// The screened squared distances to the entries of a leaf. That to a row of the same class is
  /// NaN, which fails every comparison, and that to padding is infinite.
  __device__ void screen(int leaf, StagedLeaf& staged, float (&distances)[tile_size]) const {
    const Coordinate* values = tree_.leaves + tree_.place(leaf, lane());
    const std::int32_t label = tree_.labels[Index{leaf} * tile_size + lane()];
    __syncwarp();
    staged.labels[lane()] = label;
    for (int j = 0; j < tree_.features; ++j) {
      const auto value =
          signed_difference<float>(__ldg(values + j * tile_size), __ldg(corner_ + j * tile_size));
      staged.values[j][lane()] = label == TreeView::empty ? INFINITY : value;
    }
    __syncwarp();
#pragma unroll
    for (int i = 0; i < tile_size; ++i) distances[i] = staged.labels[i] == label_ ? NAN : 0;
#pragma unroll 1
    for (int j = 0; j < tree_.features; ++j) {
      const float x = own(j);
#pragma unroll
      for (int i = 0; i < tile_size; ++i) {
        const float apart = staged.values[j][i] - x;
        distances[i] = fmaf(apart, apart, distances[i]);
      }
    }
  }

  /// The limit beyond which a row or a box is farther than a row that was screened at `distance2`.
  __device__ float limit_from(float distance2) const {
    const float reach = sqrtf(screening_limit_from(distance2, tree_.features)) + 2 * slack_;
    return reach * reach * screening_error(tree_.features);
  }

 private:
  __device__ float own(int j) const {
    return static_cast<float>(row_[j * tile_size] - __ldg(corner_ + j * tile_size));
  }

  const TreeView& tree_;
  const Coordinate *row_, *corner_;
  std::int32_t label_;
  /// Beside its relative error, rounding changes a distance by under 2^-23 of this row's distance
  /// from the corner. This is twice that.
  float slack_;
};

/// A warp owns a leaf and walks the tree with that leaf's box. A lane owns one of its rows.
__global__ void __launch_bounds__(block_threads)
    walk_for_gaps(TreeView tree, int first_leaf, int end_leaf, double* gaps2) {
  __shared__ WalkStack stacks[block_warps];
  __shared__ StagedLeaf staged[block_warps];
  const int own_leaf = first_leaf + warp_in_grid();
  if (own_leaf >= end_leaf) return;
  const Index entry = Index{own_leaf} * tile_size + lane(),
              box = tree.place(own_leaf / tile_size, own_leaf % tile_size);
  const Coordinate* query = tree.leaves + tree.place(own_leaf, lane());
  const std::int32_t own = tree.labels[entry], shared_label = tree.node_labels[own_leaf];
  const ScreenedRow screened(tree, query, tree.least + box, own);
  double gap2 = infinity;
  float limit = own == TreeView::empty ? -1 : INFINITY, warp_limit = INFINITY;

  const auto leaf_span = [&](int j) {
    return Span{tree.least[box + j * tile_size], tree.greatest[box + j * tile_size]};
  };
  const auto row_span = [&](int j) { return Span{query[j * tile_size], query[j * tile_size]}; };
  BoxWalk walk(tree, stacks[warp_in_block()],
               shared_label == TreeView::mixed ? TreeView::empty : shared_label);
  for (int leaf = 0; (leaf = walk.next(warp_limit, leaf_span)) >= 0;) {
    const bool wanted = tree.node_labels[leaf] != own &&
                        box_distance(tree, leaf / tile_size, leaf % tile_size, row_span) <= limit;
    if (!__any_sync(all_lanes, wanted)) continue;
    float distances[tile_size], least = INFINITY;
    screened.screen(leaf, staged[warp_in_block()], distances);
#pragma unroll
    for (const float distance : distances) least = fminf(least, distance);
    if (least <= limit && least < INFINITY) {
      limit = fminf(limit, screened.limit_from(least));
      unsigned passed = 0;
#pragma unroll
      for (int i = 0; i < tile_size; ++i) passed |= distances[i] <= limit ? 1U << i : 0;
      for (; passed != 0 && gap2 > 0; passed &= passed - 1) {
        gap2 = smaller(gap2, squared_distance(tree.leaves + tree.place(leaf, __ffs(passed) - 1),
                                              query, tree.features, tile_size, tile_size));
      }
      if (gap2 == 0) limit = -1;
    }
    warp_limit = warp_max(limit);
  }
  if (own != TreeView::empty) gaps2[tree.rows[entry]] = gap2;
}

/// A thread owns an entry. It measures the distance to the negative that the product put first, and
/// lists the entry as open if the second might be nearer still.
__global__ void settle_gaps(Rows rows, TreeView tree, const NearestTwo* nearest, int* open) {
  const Index entry = thread_in_grid();
  if (entry >= rows.count) return;
  const RowId row = tree.rows[entry],
              other = tree.rows[static_cast<unsigned>(nearest[entry].first)];
  const double gap2 = squared_distance(rows[row], rows[other], rows.features);
  rows.gaps2[row] = gap2;
  if (gap2 > 0 && __uint_as_float(nearest[entry].second) <= screening_limit(gap2, tree.features))
    open[1 + atomicAdd(open, 1)] = static_cast<int>(entry);
}

/// A warp owns an open entry, and makes a query of it.
__global__ void ask_for_gaps(Rows rows, TreeView tree, const int* open, int count,
                             GapQueries queries) {
  const int index = warp_in_grid();
  if (index >= count) return;
  const RowId row = tree.rows[open[index]];
  for (int j = lane(); j < rows.features; j += warp_size)
    queries.points.put(Index{index} * rows.features + j, real(rows[row][j]));
  if (lane() != 0) return;
  queries.labels[index] = rows.labels[row];
  queries.nearest[index] = {rows.gaps2[row]};
  if (index == 0) *queries.count = count;
}

__global__ void take_gaps(Rows rows, TreeView tree, const int* open, int count,
                          GapQueries queries) {
  const Index index = thread_in_grid();
  if (index < count) rows.gaps2[tree.rows[open[index]]] = queries.nearest[index].distance2;
}

}  // namespace

void Neighbors::find_gaps_by_boxes(const Device& device, const Rows& rows, Monitor& monitor) const {
  const TreeView& tree = tree_.view();
  // Rows that fill d dimensions have some 2^d leaves round each leaf.
  const Index screened = smaller(rows.count, Index{512} << rows.features),
              leaf_steps = tile_size * screened * (rows.features + 4) * steps::integer_term / 2;
  in_slices(device, monitor, limit_, tree.leaf_count, {leaf_steps, warp_size},
            [&](Index first, Index count) {
              launch_warps(device, "finding nearest negatives", walk_for_gaps, count, tree, first,
                           first + count, rows.gaps2);
              monitor.advance(smaller(count * tile_size, rows.count - first * tile_size));
            });
}

void Neighbors::find_gaps_by_product(const Device& device, const Rows& rows,
                                     Monitor& monitor) const {
  const TreeView& tree = tree_.view();
  // Blocks of one warp spread the FP64 work over all multiprocessors.
  launch(device, "settling gaps", settle_gaps, tree.leaf_count, warp_size, rows, tree,
         product_.screen_all_pairs(device, monitor), device.zero(open_, 1));
  in_slices_of(device, monitor, device.download(open_, 1)[0], queries_.capacity,
               [&](Index first, Index count) {
                 const int* open = open_ + 1 + first;
                 launch_warps(device, "asking for gaps", ask_for_gaps, count, rows, tree, open,
                              count, queries_);
                 answer_queries(device, count, monitor);
                 launch_threads(device, "taking gaps", take_gaps, count, rows, tree, open, count,
                                queries_);
               });
}

void Neighbors::find_row_gaps(const Device& device, const Rows& rows, Monitor& monitor) const {
  if (tree_.view().levels > 0) {
    find_gaps_by_boxes(device, rows, monitor);
  } else {
    find_gaps_by_product(device, rows, monitor);
  }
  tabulate(device, "rounding gaps", rows.rough_gaps2, rows.count,
           [gaps2 = rows.gaps2] __device__(Index row) -> float {
             return __double2float_ru(gaps2[row]);
           });
}

}  // namespace mdlgbc::cuda
