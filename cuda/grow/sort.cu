#include <bit>
#include <cub/block/block_merge_sort.cuh>
#include <cub/thread/thread_search.cuh>

#include "cuda/grow/sort.hpp"
#include "cuda/runtime/kernel.cuh"

namespace mdlgbc::cuda {
namespace {

constexpr int items_per_thread = 4, sort_threads = sort_tiles * tile_size / items_per_thread;

struct TileRange {
  int first, end;
};

struct BallSegments {
  LevelView level;

  __host__ __device__ int tiles() const { return level.tiles; }
  __device__ TileRange around(int tile) const {
    const LevelBall& ball = level.ball_of(tile);
    return {ball.first_tile, ball.first_tile + ball.tiles()};
  }
};

struct CellSegments {
  int count, cell_tiles;

  __host__ __device__ int tiles() const { return count; }
  __device__ TileRange around(int tile) const {
    const int first = tile & -cell_tiles;
    return {first, smaller(first + cell_tiles, count)};
  }
};

struct Lists {
  Word* keys;
  RowId* rows;

  /// The list that this copy of the grid owns.
  __device__ Lists own(int tiles) const {
    const Index first = Index{blockIdx.y} * tiles * tile_size;
    return {keys + first, rows + first};
  }
};

struct alignas(16) Item {
  Word key;
  int segment;
  RowId row;
};

struct BySegmentAndKey {
  __device__ bool operator()(const Item& a, const Item& b) const {
    return (a.segment < b.segment) | ((a.segment == b.segment) & (a.key < b.key));
  }
};

/// A block owns a piece of `sort_tiles` tiles. It may write where it read.
template <typename Segments>
__global__ void __launch_bounds__(sort_threads)
    sort_pieces(Segments segments, Lists from, Lists to) {
  using BlockSort = cub::BlockMergeSort<Item, sort_threads, items_per_thread>;
  __shared__ typename BlockSort::TempStorage storage;
  from = from.own(segments.tiles());
  to = to.own(segments.tiles());
  const Index first = thread_in_grid() * items_per_thread;
  const auto tile = static_cast<int>(first / tile_size);
  const bool exists = tile < segments.tiles();
  const int segment = exists ? segments.around(tile).first : tile;
  Item items[items_per_thread];
#pragma unroll
  for (int i = 0; i < items_per_thread; ++i)
    items[i] = {exists ? from.keys[first + i] : 0, segment, exists ? from.rows[first + i] : 0};
  BlockSort(storage).StableSort(items, BySegmentAndKey());
  if (!exists) return;
#pragma unroll
  for (int i = 0; i < items_per_thread; ++i) {
    to.keys[first + i] = items[i].key;
    to.rows[first + i] = items[i].row;
  }
}

/// A warp owns a tile, and a lane finds its item's place by counting those before it in the other
/// runs of its group. A segment's runs are counted from the piece in which it starts.
template <typename Segments>
__global__ void merge_runs(Segments segments, int run_bits, Lists from, Lists to) {
  const int tile = warp_in_grid();
  if (tile >= segments.tiles()) return;
  from = from.own(segments.tiles());
  to = to.own(segments.tiles());
  const TileRange segment = segments.around(tile);
  const int origin = segment.first & -sort_tiles, own = (tile - origin) >> run_bits,
            first_run = own & -merged_runs;
  const auto start = [&](int run) {
    return smaller<Index>(larger<Index>(segment.first, origin + (Index{run} << run_bits)),
                          segment.end) *
           tile_size;
  };
  const Word key = from.keys[thread_in_grid()];
  Index place = start(first_run) + thread_in_grid() - start(own);
  for (int run = first_run; run < first_run + merged_runs; ++run) {
    const auto size = static_cast<unsigned>(start(run + 1) - start(run));
    if (size == 0) break;
    // Equal keys of earlier runs come first.
    if (run != own) place += cub::LowerBound(from.keys + start(run), size, key + (run < own));
  }
  to.keys[place] = key;
  to.rows[place] = from.rows[thread_in_grid()];
}

}  // namespace

Sorter::Sorter(BumpAllocator& memory, const Capacity& capacity) {
  const Index items = direction_count * capacity.tiles * tile_size;
  keys_ = memory.take<Word>(items);
  spare_keys_ = memory.take<Word>(items);
  spare_rows_ = memory.take<RowId>(items);
}

template <typename Segments>
void Sorter::sort(const Device& device, Segments segments, Index most_pieces, int copies,
                  RowId* rows) const {
  int passes = 0;
  for (Index merged = 1; merged < most_pieces; merged *= merged_runs) ++passes;
  // The last step writes the first of these.
  const Lists lists[2] = {{keys_, rows}, {spare_keys_, spare_rows_}};
  launch(device, "sorting pieces", sort_pieces<Segments>,
         {ceil_div(segments.tiles(), sort_tiles), copies}, sort_threads, segments, lists[0],
         lists[passes % 2]);
  for (Index run_tiles = sort_tiles; passes > 0; --passes, run_tiles *= merged_runs) {
    launch_warps(device, "merging runs", merge_runs<Segments>, {segments.tiles(), copies}, segments,
                 std::countr_zero<std::uint64_t>(run_tiles), lists[passes % 2],
                 lists[1 - passes % 2]);
  }
}

void Sorter::sort_balls(const Device& device, const Level& level, int copies, RowId* rows) const {
  Index most_pieces = 0;
  for (const LevelBall& ball : level.balls())
    most_pieces =
        larger(most_pieces, ceil_div(ball.first_tile % sort_tiles + ball.tiles(), sort_tiles));
  sort(device, BallSegments{level.view()}, most_pieces, copies, rows);
}

void Sorter::sort_cells(const Device& device, int tiles, int cell_tiles, RowId* rows) const {
  sort(device, CellSegments{tiles, cell_tiles}, ceil_div(smaller(tiles, cell_tiles), sort_tiles), 1,
       rows);
}

}  // namespace mdlgbc::cuda
