// The balls of one depth, of all classes. Every stage handles all of them in the same launches.
#pragma once

#include "core/directions.hpp"
#include "cuda/device.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {

/// The training rows on the device.
struct Rows {
  const Coordinate* points = nullptr;
  const std::int32_t* labels = nullptr;
  const double* gaps2 = nullptr;
  Index count = 0, features = 0;

  MDLGBC_HOST_DEVICE const Coordinate* operator[](RowId row) const {
    return points + row * features;
  }
};

struct LevelBall {
  Index begin = 0;  ///< Of its stretch in the list of all members.
  Index size = 0;
  std::int32_t label = 0;
  ClassTerms terms;
  double single_length = 0, radius2 = 0;
  /// Where its share of each of the level's arrays starts. `Level` fills these in.
  Index first_row = 0, first_tile = 0, first_neighbor = 0, first_entry = 0;

  void set_measure(const BallMeasure& measure) {
    single_length = ball_length(measure, terms);
    radius2 = measure.radius2;
  }
  MDLGBC_HOST_DEVICE int tiles() const { return static_cast<int>(ceil_div(size, tile_size)); }
  /// The side of its covariance or Gram matrix.
  MDLGBC_HOST_DEVICE Index matrix_side() const {
    return uses_gram_matrix(size, terms.features) ? size : terms.features;
  }
  MDLGBC_HOST_DEVICE int negatives_wanted() const {
    return static_cast<int>(negative_count(size, terms.negatives));
  }
};

struct LevelView {
  const LevelBall* balls = nullptr;
  const std::int32_t* tile_owners = nullptr;  ///< The ball of each tile.
  Index count = 0, rows = 0, tiles = 0, neighbors = 0, entries = 0;
};

class Level {
 public:
  /// Balls that are to be sorted or searched must come by falling size.
  void assign(const Device& device, std::vector<LevelBall> balls);

  const LevelView& view() const { return view_; }
  const std::vector<LevelBall>& balls() const { return balls_; }
  /// The level cut short to its balls of more than `size` rows.
  LevelView larger_than(Index size) const;

 private:
  std::vector<LevelBall> balls_;
  DeviceArray<LevelBall> device_balls_;
  DeviceArray<std::int32_t> tile_owners_;
  LevelView view_;
};

/// One or more lists of each ball's rows, ball after ball.
struct Sequences {
  /// In place of a number of copies: the rows lie in the list of all members.
  static constexpr int in_members = 0;

  RowId* rows = nullptr;
  int copies = in_members;

  MDLGBC_HOST_DEVICE int count() const { return larger(copies, 1); }
  MDLGBC_HOST_DEVICE Index offset(const LevelBall& ball, int copy) const {
    return copies == in_members ? ball.begin : copies * ball.first_row + copy * ball.size;
  }
  MDLGBC_HOST_DEVICE RowId* of(const LevelBall& ball, int copy = 0) const {
    return rows + offset(ball, copy);
  }
};

}  // namespace mdlgbc::cuda
