#include "cpu_reference/trace.hpp"

#include "cpu_reference/competition.hpp"

namespace mdlgbc::reference {
namespace {

BallTrace trace_ball(const ClassView& view, std::span<const RowId> row_ids) {
  const BallMeasure ball = view.measure(row_ids);
  const BallLength terms = ball_terms(ball, view.terms());
  return {ball.size,          terms.total(),        terms.data,
          terms.intrusion,    terms.margin,         terms.prior,
          sqrt(ball.radius2), 1 - ball.mean_safety, sqrt(ball.center_gap2)};
}

std::optional<CutTrace> trace_cut(const ClassView& view, const Competition& ball,
                                  const Candidate& cut) {
  if (cut.cut == 0) return std::nullopt;
  const std::span<const RowId> rows = ball.sorted(cut.order);
  const Index size = std::ssize(rows);
  return CutTrace{static_cast<Order>(cut.order),
                  cut.length,
                  partition_length(size, cut.cut, size - cut.cut),
                  ball.orders().selection(cut.order, size),
                  trace_ball(view, rows.first(cut.cut)),
                  trace_ball(view, rows.subspan(cut.cut))};
}

void check_same_ball(const Competition& ball, const Decision& recorded) {
  const bool can_follow =
      recorded.is_stable() || ball.orders().contains(static_cast<int>(recorded.order));
  if (ball.size() != recorded.size || ball.single_length() != recorded.single_length ||
      !can_follow) {
    throw InputError(
        "a decision can be traced only on the model's own training rows, in their order; these "
        "give other balls");
  }
}

/// The rows of a node, by following the tree's cuts from its root.
RowIds rows_of_node(const ClassView& view, const ClassTree& tree, Index label, Index node) {
  const std::vector<TreeLink> links = tree.links();
  std::vector<Index> path;
  for (Index step = node; step > 0; step = links[step].parent) path.insert(path.begin(), step);
  const std::span<const RowId> root = view.training().class_rows(label);
  RowIds row_ids(root.begin(), root.end());
  for (const Index step : path) {
    const Index parent = links[step].parent;
    const Competition ball(view, std::move(row_ids));
    check_same_ball(ball, tree.decisions[parent]);
    row_ids = ball.children(tree.decisions[parent])[step - links[parent].first_child];
  }
  return row_ids;
}

}  // namespace

Trace trace(const TrainingSet& training, const ClassTree& tree, Index label, Index node,
            Monitor& monitor) {
  monitor.start("neighbors", training.rows());
  const ClassView view(training, label, monitor);
  const RowIds row_ids = rows_of_node(view, tree, label, node);
  const Competition ball(view, row_ids);
  check_same_ball(ball, tree.decisions[node]);
  monitor.finish();

  Trace result{label,
               tree.links()[node].depth,
               view.terms().min_ball_size,
               {row_ids.begin(), row_ids.end()},
               trace_ball(view, row_ids)};
  const std::vector<Candidate> cuts = ball.cuts();
  monitor.start("tracing", std::ssize(cuts));
  Candidate two_ball, core_boundary;
  for (const Candidate& cut : cuts) {
    if (cut.cut == result.min_ball_size) {
      const RowIds& rows = ball.sorted(cut.order);
      const std::span<const double> direction = ball.direction(cut.order);
      result.orders.push_back({static_cast<Order>(cut.order),
                               {direction.begin(), direction.end()},
                               {rows.begin(), rows.end()},
                               cut.cut,
                               {}});
    }
    const Candidate exact = ball.evaluate(cut.order, cut.cut);
    result.orders.back().lengths.push_back(exact.length);
    Candidate& best = cut.order == boundary_order ? core_boundary : two_ball;
    best = smaller(best, exact);
    monitor.advance(1);
  }
  result.two_ball = trace_cut(view, ball, two_ball);
  result.core_boundary = trace_cut(view, ball, core_boundary);
  result.decision = ball.decide(smaller(two_ball, core_boundary));
  monitor.finish();
  return result;
}

}  // namespace mdlgbc::reference
