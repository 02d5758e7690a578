#include <thrust/binary_search.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>

#include <algorithm>

#include "cuda/grow/level.hpp"
#include "cuda/runtime/thrust.cuh"

namespace mdlgbc::cuda {
namespace {

struct EndTile {
  __host__ __device__ int operator()(const LevelBall& ball) const {
    return ball.first_tile + ball.tiles();
  }
};

}  // namespace

Level::Level(BumpAllocator& memory, const Capacity& capacity)
    : capacity_(capacity),
      device_balls_(memory.take<LevelBall>(capacity.balls)),
      tile_owners_(memory.take<std::int32_t>(capacity.tiles)) {}

Index Level::assign(const Device& device, std::span<const LevelBall> balls) {
  balls_.clear();
  view_ = {device_balls_, tile_owners_};
  for (LevelBall ball : balls) {
    ball.negatives_wanted = static_cast<int>(negative_count(ball.size, ball.terms.negatives));
    LevelView grown = view_;
    ball.first_tile = std::exchange(grown.tiles, grown.tiles + ball.tiles());
    ball.first_neighbor = std::exchange(grown.neighbors, grown.neighbors + ball.neighbor_room());
    ball.first_entry =
        std::exchange(grown.entries, grown.entries + triangle_size(ball.matrix_side()));
    if (++grown.count > capacity_.balls || grown.tiles > capacity_.tiles ||
        grown.neighbors > capacity_.neighbors || grown.entries > capacity_.entries)
      break;
    view_ = grown;
    balls_.push_back(ball);
  }
  device.upload(device_balls_, balls_);
  const auto ends = thrust::make_transform_iterator(view_.balls, EndTile());
  const thrust::counting_iterator<int> tiles(0);
  with_thrust(device, "finding each tile's ball", [&](auto policy) {
    thrust::upper_bound(policy, ends, ends + view_.count, tiles, tiles + view_.tiles, tile_owners_);
  });
  return view_.count;
}

LevelView Level::larger_than(Index size) const {
  const auto end = std::partition_point(balls_.begin(), balls_.end(),
                                        [&](const LevelBall& ball) { return ball.size > size; });
  if (end == balls_.end()) return view_;
  return {view_.balls,     view_.tile_owners,   static_cast<int>(end - balls_.begin()),
          end->first_tile, end->first_neighbor, end->first_entry};
}

}  // namespace mdlgbc::cuda
