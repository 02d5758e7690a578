#pragma once

#include "cpu/grow/orders.hpp"

namespace mdlgbc::cpu {

/// A ball whose L1 is known.
struct MeasuredBall {
  BallMeasure measure;
  RowId farthest = no_row;
  std::vector<Moments> moments = {};  ///< By feature.
};

struct BestCut {
  Candidate candidate;  ///< Its cut is 0 where M1 won.
  std::array<MeasuredBall, 2> children;
};

/// Finds a ball's shortest cut by best-first branch and bound. The range of cuts with the lowest
/// bound is halved until it is one cut, which is then evaluated exactly. Each evaluation leaves
/// witnesses that raise the bounds of the others. Its buffers serve one ball after another.
class CutSearch {
 public:
  explicit CutSearch(const FitData& data) : data_(data) {}

  /// `orders` must have been built from `row_ids`.
  BestCut run(BallOrders& orders, std::span<const RowId> row_ids, std::int32_t label,
              const MeasuredBall& ball);

 private:
  /// A cut at which the running sums have been read. Its children's centres are in `centers_`, by
  /// slot.
  struct Probe {
    int order = 0;
    Index cut = 0;
    std::size_t witnesses_seen = 0;
    int tangent_seen = 0;
    CutEvidence evidence;

    ChildEvidence& child(int side) { return side == 0 ? evidence.first : evidence.second; }
  };
  /// The cuts from probe `low` up to, but not including, probe `high`. If the two are the same, it
  /// is that one cut.
  struct Range {
    double bound;
    int low, high;
    int evaluations_seen;

    bool operator<(const Range& other) const { return bound > other.bound; }
  };
  /// A row that tightens bounds. One in the ball bounds a child's radius from below. A negative
  /// bounds the gap of a child's centre from above.
  struct Witness {
    bool is_in_ball;
    RowId row;            ///< A position in the ball, or a negative's row number.
    double settled2 = 0;  ///< Its squared distance from the ball along the features without a slot.
  };

  int probe(int order, Index cut);
  const double* center(int probe, int side) const {
    return centers_.data() + (2 * Index{probe} + side) * slots_;
  }
  void learn(Witness witness);
  void update(int probe);
  /// Both probes must be up to date.
  Range bounded(int low, int high, double known_bound) const;
  void enqueue(const Range& range);
  void split(const Range& range);
  void evaluate_likeliest_probe();
  void measure_spreads(const Probe& probe);
  void evaluate(int probe, double bound);

  const FitData& data_;

  BallOrders* orders_ = nullptr;
  std::span<const RowId> row_ids_;
  std::int32_t label_ = 0;
  Index slots_ = 0;
  ClassTerms terms_;
  std::array<OrderTerms, order_count> order_terms_;
  std::array<int, order_count> tangent_count_{};
  int evaluations_ = 0;
  std::vector<Probe> probes_;
  std::vector<double> centers_, witness_values_, outermost_, point_;
  std::vector<Range> queue_;
  std::vector<Witness> witnesses_;

  std::array<MeasuredBall, 2> tried_;
  BestCut best_;
};

}  // namespace mdlgbc::cpu
