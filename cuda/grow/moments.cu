#include <cub/device/device_scan.cuh>

#include "cuda/grow/moments.hpp"
#include "cuda/runtime/kernel.cuh"
#include "mdlgbc/error.hpp"

namespace mdlgbc::cuda {
namespace {

/// `list` holds the rows of the tile's ball.
__device__ Moments sum_tile(const Rows& rows, const LevelBall& ball, const RowId* list, int tile,
                            int feature) {
  const int first = (tile - ball.first_tile) * tile_size, last = ball.size - 1;
  Moments moments;
#pragma unroll 16
  for (int i = 0; i < tile_size; ++i) {
    const Coordinate x = rows[list[min(first + i, last)]][feature];
    moments.add(first + i <= last ? x : 0);
  }
  return moments;
}

/// A thread owns one feature of one tile. The sums are integers, so atomics are exact.
__global__ void sum_members(Rows rows, LevelView level, Moments* totals) {
  const auto item = static_cast<unsigned>(thread_in_grid());
  const int tile = item / rows.features, feature = item % rows.features;
  if (tile >= level.tiles) return;
  const LevelBall& ball = level.ball_of(tile);
  const Moments part = sum_tile(rows, ball, rows.row_ids + ball.begin, tile, feature);
  atomic_add(totals[Index{level.tile_owners[tile]} * rows.features + feature], part);
}

/// A thread owns one feature of one tile of one order. Neighbouring threads read one row.
__global__ void sum_tiles(Rows rows, LevelView level, Sequences sequences, Moments* sums) {
  const auto item = static_cast<unsigned>(thread_in_grid());
  const int tile = item / rows.features, feature = item % rows.features, order = blockIdx.y;
  if (tile >= level.tiles) return;
  if (item == 0 && order == 0) sums[gridDim.y * rows.features * level.tiles] = {};
  const LevelBall& ball = level.ball_of(tile);
  sums[(order * rows.features + feature) * level.tiles + tile] =
      sum_tile(rows, ball, sequences.of(ball, order).rows, tile, feature);
}

}  // namespace

// CUB cannot be asked for the size of its scratch memory without a GPU. It keeps two sums and a
// flag for each block of at least 64 items, and refuses to run in too little.
MomentSums::MomentSums(BumpAllocator& memory, const Capacity& capacity)
    : prefix_count_(order_count * capacity.features * capacity.tiles + 1),
      totals_(memory.take<Moments>(capacity.balls * capacity.features)),
      prefixes_(memory.take<Moments>(prefix_count_)),
      scratch_bytes_(prefix_count_ + 16384),
      scratch_(memory.take<std::byte>(scratch_bytes_)) {
  // CUB 2 counts in int, and so do the kernels. It takes over 50 GB to get here.
  if (prefix_count_ > std::numeric_limits<int>::max())
    throw DeviceError("the data is too large for the CUDA back end: use the cpu device");
}

std::span<double> MomentSums::scratch() const {
  return {reinterpret_cast<double*>(prefixes_), prefix_count_ * sizeof(Moments) / sizeof(double)};
}

const Moments* MomentSums::sum_balls(const Device& device, const Rows& rows,
                                     const LevelView& level) const {
  launch_threads(device, "summing balls", sum_members, Index{level.tiles} * rows.features, rows,
                 level, device.zero(totals_, Index{level.count} * rows.features));
  return totals_;
}

Sequences MomentSums::sum_orders(const Device& device, const Rows& rows, const LevelView& level,
                                 const RowId* sorted, int orders) const {
  const Sequences sequences{sorted, prefixes_, level.tiles, rows.features};
  const int count = level.tiles * rows.features;
  launch_threads(device, "summing tiles", sum_tiles, {count, orders}, rows, level, sequences,
                 prefixes_);
  std::size_t bytes = scratch_bytes_;
  check(cub::DeviceScan::ExclusiveScan(scratch_, bytes, prefixes_, ::cuda::std::plus<>(), Moments(),
                                       orders * count + 1, device.stream()),
        "scanning tiles");
  return sequences;
}

}  // namespace mdlgbc::cuda
