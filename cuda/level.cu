#include <thrust/binary_search.h>
#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/system_error.h>

#include <algorithm>

#include "cuda/level.hpp"

namespace mdlgbc::cuda {
namespace {

struct EndTile {
  __host__ __device__ Index operator()(const LevelBall& ball) const {
    return ball.first_tile + ball.tiles();
  }
};

}  // namespace

void Level::assign(const Device& device, std::vector<LevelBall> balls) {
  balls_ = std::move(balls);
  view_ = {.count = std::ssize(balls_)};
  for (LevelBall& ball : balls_) {
    ball.first_row = std::exchange(view_.rows, view_.rows + ball.size);
    ball.first_tile = std::exchange(view_.tiles, view_.tiles + ball.tiles());
    ball.first_neighbor =
        std::exchange(view_.neighbors, view_.neighbors + 2 * ball.negatives_wanted() + tile_size);
    ball.first_entry =
        std::exchange(view_.entries, view_.entries + ball.matrix_side() * ball.matrix_side());
  }
  view_.balls = device_balls_.upload(device, balls_);
  view_.tile_owners = tile_owners_.resize(device, view_.tiles);
  const auto ends = thrust::make_transform_iterator(view_.balls, EndTile());
  const thrust::counting_iterator<Index> tiles(0);
  try {
    thrust::upper_bound(thrust::cuda::par_nosync.on(device.stream()), ends, ends + view_.count,
                        tiles, tiles + view_.tiles, tile_owners_.data());
  } catch (const thrust::system_error& error) {
    check(static_cast<cudaError_t>(error.code().value()), "finding each tile's ball");
  }
}

LevelView Level::larger_than(Index size) const {
  const auto end = std::partition_point(balls_.begin(), balls_.end(),
                                        [&](const LevelBall& ball) { return ball.size > size; });
  if (end == balls_.end()) return view_;
  return {view_.balls,     view_.tile_owners,   end - balls_.begin(), end->first_row,
          end->first_tile, end->first_neighbor, end->first_entry};
}

}  // namespace mdlgbc::cuda
