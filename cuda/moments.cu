#include <cub/device/device_scan.cuh>

#include "cuda/kernel.cuh"
#include "cuda/moments.hpp"

namespace mdlgbc::cuda {
namespace {

/// A thread owns one feature of one tile of one sequence. Neighbouring threads read one row.
__global__ void sum_tiles(Rows rows, LevelView level, Sequences sequences, Moments* sums) {
  const Index item = thread_in_grid() / rows.features,
              feature = thread_in_grid() - item * rows.features;
  const Index copy = item / level.tiles, tile = item - copy * level.tiles;
  if (copy >= sequences.count()) return;
  if (thread_in_grid() == 0) sums[sequences.count() * rows.features * level.tiles] = {};
  const LevelBall& ball = level.balls[level.tile_owners[tile]];
  const Index first = (tile - ball.first_tile) * tile_size;
  const RowId* members = sequences.of(ball, copy) + first;
  const int count = smaller<Index>(tile_size, ball.size - first);
  Moments moments;
  for (int i = 0; i < count; ++i) moments.add(rows[members[i]][feature]);
  sums[(copy * rows.features + feature) * level.tiles + tile] = moments;
}

/// A thread owns one feature of one ball.
__global__ void read_totals(LevelView level, Index features, SummedSequences summed,
                            Moments* totals) {
  const Index item = thread_in_grid();
  if (item >= level.count * features) return;
  const LevelBall& ball = level.balls[item / features];
  totals[item] = summed.of(ball).before(ball.tiles(), item % features);
}

}  // namespace

SummedSequences PrefixMoments::build(const Device& device, const Rows& rows, const LevelView& level,
                                     Sequences sequences) {
  const Index count = sequences.count() * rows.features * level.tiles;
  Moments* sums = sums_.resize(device, count + 1);
  launch_threads(device, "summing tiles", sum_tiles, count, rows, level, sequences, sums);
  run_cub(device, "scanning tiles", scratch_, [&](void* scratch, std::size_t& bytes) {
    return cub::DeviceScan::ExclusiveScan(scratch, bytes, sums, ::cuda::std::plus<>(), Moments(),
                                          count + 1, device.stream());
  });
  return {sequences, sums, level.tiles};
}

std::vector<Moments> total_moments(const Device& device, const LevelView& level, Index features,
                                   const SummedSequences& summed) {
  const DeviceArray<Moments> totals(device, level.count * features);
  launch_threads(device, "reading the balls' moments", read_totals, totals.size(), level, features,
                 summed, totals.data());
  return totals.download(device);
}

}  // namespace mdlgbc::cuda
