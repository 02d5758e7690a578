// The balls of one depth, of all classes. Every stage handles all of them in the same launches.
#pragma once

#include "core/method/directions.hpp"
#include "cuda/grow/capacity.hpp"
#include "cuda/runtime/memory.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {

/// The training rows on the device.
struct Rows {
  Coordinate* points = nullptr;
  std::int32_t* labels = nullptr;
  double* gaps2 = nullptr;
  float* rough_gaps2 = nullptr;  ///< Rounded up, for bounds.
  RowId* row_ids = nullptr;      ///< All row numbers. Each ball's are consecutive.
  Index count = 0;
  int features = 0;

  MDLGBC_HOST_DEVICE const Coordinate* operator[](RowId row) const {
    return points + std::uint64_t{row} * static_cast<unsigned>(features);
  }
};

/// A symmetric matrix is kept as its rows from the diagonal on, one after the other.
MDLGBC_HOST_DEVICE inline Index triangle_size(Index side) { return side * (side + 1) / 2; }
MDLGBC_HOST_DEVICE inline Index triangle_place(Index side, Index row, Index column) {
  return row * side - triangle_size(row) + column;
}

struct LevelBall {
  Index begin = 0;  ///< Where its rows start in `Rows::row_ids`.
  int size = 0;
  std::int32_t label = 0;
  ClassTerms terms;
  double single_length = 0, radius2 = 0, mean_safety = 1;
  /// `Level` fills in the rest: k_B, and where its share of each of the level's arrays starts.
  int negatives_wanted = 0, first_tile = 0;
  Index first_neighbor = 0, first_entry = 0;

  void set_measure(const BallMeasure& measure) {
    single_length = ball_length(measure, terms);
    size = static_cast<int>(measure.size);
    radius2 = measure.radius2;
    mean_safety = measure.mean_safety;
  }
  MDLGBC_HOST_DEVICE int tiles() const { return (size - 1U) / tile_size + 1; }
  /// A list of negatives is pruned once it is twice too long, and grows by a tile at a time.
  MDLGBC_HOST_DEVICE int neighbor_room() const { return 2 * negatives_wanted + tile_size; }
  /// The side of its covariance or Gram matrix.
  MDLGBC_HOST_DEVICE Index matrix_side() const {
    return uses_gram_matrix(size, terms.features) ? size : terms.features;
  }
};

struct LevelView {
  const LevelBall* balls = nullptr;
  const std::int32_t* tile_owners = nullptr;  ///< The ball of each tile.
  int count = 0, tiles = 0;
  Index neighbors = 0, entries = 0;

  MDLGBC_HOST_DEVICE const LevelBall& ball_of(int tile) const { return balls[tile_owners[tile]]; }
};

class Level {
 public:
  Level(BumpAllocator& memory, const Capacity& capacity);

  /// Takes as many of the balls as there is room for, which is at least one, and returns how many.
  /// Balls that are to be sorted or searched must come by falling size.
  Index assign(const Device& device, std::span<const LevelBall> balls);

  const LevelView& view() const { return view_; }
  const std::vector<LevelBall>& balls() const { return balls_; }
  /// The level cut short to its balls of more than `size` rows.
  LevelView larger_than(Index size) const;

 private:
  Capacity capacity_;
  std::vector<LevelBall> balls_;
  LevelBall* device_balls_;
  std::int32_t* tile_owners_;
  LevelView view_;
};

}  // namespace mdlgbc::cuda
