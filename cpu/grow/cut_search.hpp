#pragma once

#include "core/base/min_heap.hpp"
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

/// Finds a ball's shortest cut by best-first branch and bound. The ranges of cuts with the lowest
/// bounds are halved, a few at a time, until the lowest is one cut. That is evaluated exactly. Each
/// evaluation leaves witnesses that raise the bounds of the others. Its buffers serve one ball
/// after another.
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
    Cut cut;
    std::size_t witnesses_seen = 0;
    Index tangent_seen = -1;
    CutEvidence evidence;

    ChildEvidence& child(int side) { return side == 0 ? evidence.first : evidence.second; }
  };
  /// The cuts from probe `low` up to, but not including, probe `high`. If the two are the same, it
  /// is that one cut.
  struct Range {
    double bound;
    int low, high;
    int evaluations_seen = 0;
  };
  /// A row that tightens bounds. One in the ball bounds a child's radius from below. A negative
  /// bounds the gap of a child's centre from above.
  struct Witness {
    bool is_in_ball;
    RowId row;            ///< An entry of the ball, or a negative's row number.
    double settled2 = 0;  ///< Its squared distance from the ball along the features without a slot.
  };

  int probe(int order, Cut cut);
  const double* center(int probe, int side) const {
    return centers_.data() + (2 * Index{probe} + side) * slots_;
  }
  void learn(Witness witness);
  void update(int probe);
  /// Raises the bounds of the pending ranges, whose probes must be up to date.
  void bound_pending();
  /// Then moves them to the queue, but for those that have lost.
  void enqueue_pending();
  /// Takes the lowest range, and makes it or its halves pending.
  void tighten_lowest();
  void evaluate_likeliest_probe();
  std::array<Farthest, 2> find_farthest(int probe) const;
  void measure_spreads(const Probe& probe);
  void evaluate(int probe, double bound);

  const FitData& data_;
  const Simd& simd_ = simd();

  BallOrders* orders_ = nullptr;
  std::span<const RowId> row_ids_;
  std::int32_t label_ = 0;
  Index slots_ = 0;
  ClassTerms terms_;
  OrderTerms shared_terms_;  ///< Without the selection, which differs between the orders.
  std::array<double, order_count> selections_{};
  int evaluations_ = 0;
  std::vector<Probe> probes_;
  std::vector<double> centers_, witness_values_, outermost_, point_;
  MinHeap<Range> queue_;
  std::vector<Range> pending_;
  std::vector<Witness> witnesses_;

  std::array<MeasuredBall, 2> tried_;
  BestCut best_;
};

}  // namespace mdlgbc::cpu
