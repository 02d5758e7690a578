#pragma once

#include "cuda/grow/search_state.hpp"

namespace mdlgbc::cuda {

struct SearchOutcome {
  BestCut best;
  int rounds = 0;  ///< How many rounds the ball had live cuts in.
};

/// Finds the shortest cut of every ball of a level, in rounds. Each round bounds the cuts that are
/// still live, evaluates a spread of the most promising in every order, and keeps their witnesses
/// for the next bounds. Its buffers serve one level after another.
class CutSearch {
 public:
  CutSearch(BumpAllocator& memory, const Capacity& capacity);

  /// Measures balls from their rows alone, as the roots need. `row_ids` has one order.
  std::vector<BallMeasure> measure(const Fit& fit, const LevelView& level,
                                   const Sequences& row_ids) const;
  /// Leaves the rows of each ball that is cut in the order that won.
  std::vector<BestCut> run(const Fit& fit, const Level& level, const OrdersView& orders);
  /// The last bound on each cut of that run, laid out as the orders' rows are. A cut that was ruled
  /// out in doubles has infinity.
  const float* bounds() const { return bounds_; }

 private:
  SearchData data_for(const Fit& fit, const LevelView& level, const OrdersView& orders) const;

  Capacity capacity_;
  Search* searches_;
  TileState* tiles_;
  float* bounds_;
  Word* ball_best_;
  Evaluation* evaluations_;
  int* first_sweeps_;
  RoundTally* tally_;
  SearchOutcome* outcomes_;
  /// The rounds that the last level needed. This many are launched before the host asks whether
  /// any cut is still live.
  int expected_rounds_ = 2;
};

}  // namespace mdlgbc::cuda
