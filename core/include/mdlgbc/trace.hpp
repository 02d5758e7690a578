// One decision, replayed on the reference with every term kept. Lengths are in nats, and distances
// and directions in scaled units. Rows are positions in the training data.
#pragma once

#include <optional>
#include <vector>

#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// L(B, c) of one ball. The four terms add up to `length`, and one that is left out is 0.
struct BallTrace {
  Index size = 0;
  double length = 0, data = 0, intrusion = 0, margin = 0, prior = 0;
  double radius = 0, boundary_risk = 0;
  double center_gap = 0;  ///< From the centre to the nearest negative; infinite without any.
};

/// L2 or L3 of one cut: `partition`, `selection` and both children's lengths add up to `length`.
struct CutTrace {
  Order order = Order::pca;
  double length = 0, partition = 0, selection = 0;
  BallTrace first, second;  ///< The first's size is the cut.
};

/// All the cuts along one order.
struct OrderTrace {
  Order order = Order::pca;
  std::vector<double> direction;  ///< Of unit length; empty for M3's order.
  std::vector<Index> rows;        ///< From first to last.
  Index first_cut = 0;            ///< The rows before the first cut, which is n_min.
  std::vector<double> lengths;    ///< Of that cut and each one after it.
};

struct Trace {
  Index label = 0;  ///< The position of the ball's class.
  Index depth = 0, min_ball_size = 0;
  std::vector<Index> rows;
  BallTrace single;                                 ///< L1.
  std::optional<CutTrace> two_ball, core_boundary;  ///< L2* and L3*, where there is any such cut.
  std::vector<OrderTrace> orders;
  Decision decision;  ///< The reference's, which is the model's own unless a back end is at fault.
};

}  // namespace mdlgbc
