#pragma once

#include <random>
#include <span>
#include <vector>

#include "core/monitor.hpp"
#include "core/refine/objective.hpp"
#include "core/training_set.hpp"

namespace mdlgbc::cpu {

/// Deals the training rows into batches of patches, in a seeded order. Where the balls are few, a
/// patch is any rows with all the balls. Where they are many, it is rows of one small cell with the
/// balls near that cell.
class Batches {
 public:
  /// With more balls than this, patches hold only near ones.
  static constexpr Index most_balls = 2000;

  Batches(const TrainingSet& training, Index balls, Monitor& monitor);

  /// Lists each cell's balls under the mixture as it stands. Call it before the first batch.
  void find_near_balls(const Objective& objective, const Polynomials& mixture, Monitor& monitor);
  /// The patches stay valid until the next call.
  std::span<const Patch> next();
  /// This many batches in a row hold each row once.
  Index per_pass() const { return per_pass_; }

 private:
  struct Cell {
    Index begin = 0, end = 0;  ///< In `order_`.
    std::vector<RowId> probes = {};
    std::vector<std::int32_t> balls = {};
  };

  void deal();

  Index per_pass_, patch_rows_, next_ = 0;
  std::vector<RowId> order_;
  std::vector<Cell> cells_;
  std::vector<Patch> patches_;
  std::mt19937 random_;
};

}  // namespace mdlgbc::cpu
