// What the rounds of the cut search hand to one another. A search is one order of one ball.
#pragma once

#include "core/method/bounds.hpp"
#include "cuda/grow/orders.hpp"

namespace mdlgbc::cuda {

struct BestCut {
  Candidate candidate;  ///< Its cut is 0 where M1 won.
  BallMeasure first, second;
};

/// Tile t of a search stands for its cuts from 32 t to 32 t + 31.
struct alignas(16) TileState {
  /// Side 0 over the rows before the tile, and side 1 over those after it. Between a sweep and the
  /// scan that follows, both are over the tile's own rows.
  Tangent<float> outside[2];
  Word lowest;    ///< The lowest bound of a live cut, tagged with that cut.
  unsigned live;  ///< The cuts neither evaluated nor ruled out.
};

/// For the children on each side, a search keeps this many of the ball's rows as witnesses, and as
/// many negatives. That makes one witness for each lane of a warp.
inline constexpr int witness_slots = warp_size / 4;

struct Search {
  /// By side, then by kind: the ball's rows as positions in the order, and negatives as row
  /// numbers.
  unsigned witnesses[2][2][witness_slots];
  int next_slots[2][2];
  float tangent_radius2[2];  ///< Any radius gives a tangent, so rounding it does no harm.
  double selection;
  int first_evaluation, evaluations;  ///< Of this round.
  int rounds;                         ///< How many rounds it had live cuts in.
  BestCut best;
};

struct EvaluatedChild {
  double log_variance_sum;
  Word radius2;   ///< The bits of a double, which sort as it does.
  Word farthest;  ///< The upper half of those bits, above the row's position in the order.
  WideSum safety;
};

/// A cut under exact evaluation. Its children's centres are two of the gap queries.
struct Evaluation {
  int owner, order, cut;
  unsigned rank;  ///< Sorts as its bound does.
  bool sets_tangents;
  EvaluatedChild children[2];
};

/// A sweep is one warp's share of a pass over the rows of one evaluation.
struct RoundTally {
  Word requested;  ///< Evaluations above bit 40, and their sweeps below.
  int sweeps;      ///< Of the evaluations that there was room for.
};

/// All that the searches of a level read and write.
struct SearchData {
  Rows rows;
  LevelView level;
  OrdersView orders;
  GapQueries queries;
  Search* searches;
  TileState* tiles;
  float* bounds;    ///< Of each live cut, rounded down.
  Word* ball_best;  ///< The shortest length in any of a ball's orders, as ordered bits.
  Evaluation* evaluations;
  int* first_sweeps;  ///< Of each evaluation.
  RoundTally* tally;
  int most_evaluations, most_sweeps;

  MDLGBC_HOST_DEVICE Search& search(int owner, int order) const {
    return searches[owner * order_count + order];
  }
  /// A tile's index in `tiles`. Times 32, it is the index of the tile's first cut in `bounds`.
  MDLGBC_HOST_DEVICE Index place(int tile, int order) const { return order * level.tiles + tile; }
};

/// Raises the bounds of the live cuts, and drops those that cannot beat their ball's best.
void bound_cuts(const Fit& fit, const SearchData& data, const Level& level, int round,
                LaunchLimit limit);
/// Finds all that the lengths of the requested evaluations need. Each search has at most `cuts`.
void evaluate_cuts(const Fit& fit, const SearchData& data, int cuts);

}  // namespace mdlgbc::cuda
