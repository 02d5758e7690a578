#include "cpu/grow/grow.hpp"

#include <tbb/parallel_for_each.h>

#include <deque>

#include "core/base/per_thread.hpp"
#include "core/base/threads.hpp"
#include "cpu/neighbors/row_gaps.hpp"

namespace mdlgbc::cpu {
namespace {

/// A ball of the growing forest. It owns a stretch of the shared list of rows.
struct Node {
  std::int32_t label = 0;
  std::span<RowId> row_ids;
  MeasuredBall measured;
  Decision decision;
  Ball ball;
  std::array<Node*, 2> children{};
};

/// One thread's buffers.
struct Worker {
  explicit Worker(const FitData& fit) : orders(fit), search(fit) {}

  BestCut cut(Node& node) {
    orders.build(node.row_ids, node.measured.moments, node.label);
    BestCut best = search.run(orders, node.row_ids, node.label, node.measured);
    if (best.candidate.cut != 0) orders.reorder(node.row_ids, best.candidate.order);
    return best;
  }

  BallOrders orders;
  CutSearch search;
  std::deque<Node> children;  ///< Of the balls that it has cut.
};

/// Calls `resolve(node, add)` on each root, and on each node that a call passes to `add`.
void resolve_all(std::vector<Node*> unresolved,
                 const std::function<void(Node*, const std::function<void(Node*)>&)>& resolve) {
  if (can_use_tbb()) {
    return tbb::parallel_for_each(unresolved, [&](Node* node, tbb::feeder<Node*>& feeder) {
      resolve(node, [&](Node* child) { feeder.add(child); });
    });
  }
  while (!unresolved.empty()) {
    Node* const node = unresolved.back();
    unresolved.pop_back();
    resolve(node, [&](Node* child) { unresolved.push_back(child); });
  }
}

ClassTree breadth_first(Node* root) {
  ClassTree tree;
  for (std::deque queue{root}; !queue.empty(); queue.pop_front()) {
    Node& node = *queue.front();
    tree.decisions.push_back(node.decision);
    if (node.decision.is_stable()) {
      tree.balls.push_back(std::move(node.ball));
    } else {
      queue.insert(queue.end(), node.children.begin(), node.children.end());
    }
  }
  return tree;
}

}  // namespace

MeasuredBall measure_root(const FitData& data, std::span<const RowId> row_ids, std::int32_t label) {
  const TrainingSet& training = data.training;
  const Index size = std::ssize(row_ids), d = training.features();
  MeasuredBall root{{size}, row_ids.front(), training.moments(row_ids)};
  BallMeasure& measure = root.measure;
  const Ball ball = make_ball(measure, root.moments);
  for (const double variance : ball.variance) measure.log_variance_sum += log_variance(variance);
  std::vector<Coordinate> rounded(d);
  std::ranges::transform(ball.center, rounded.begin(), nearest_coordinate);
  // Most rows are seen in float32 to lie within the radius so far. That undoes `screening_limit`.
  float inside = -1;
  for (const RowId row : row_ids) {
    if (!simd().is_beyond(training.row(row), rounded.data(), d, inside)) continue;
    const double distance2 = squared_distance(training.row(row), ball.center.data(), d);
    if (distance2 <= measure.radius2) continue;
    measure.radius2 = distance2;
    root.farthest = row;
    const double reach = sqrt(distance2) / grid_step - sqrt(static_cast<double>(d));
    if (reach > 0) inside = static_cast<float>(square(reach / screening_error(d)));
  }
  if (training.terms(label).negatives == 0) return root;
  const double radius2 = effective_radius2(measure.radius2);
  WideSum safeties;
  for (const RowId row : row_ids) safeties.add(fixed_fraction(safety(data.gaps2[row], radius2)));
  measure.mean_safety = mean_fraction(measure.size, safeties);
  measure.center_gap2 = nearest_negative(data.tree, ball.center.data(), label, {radius2}).distance2;
  return root;
}

std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor, GrownRows* rows) {
  monitor.start("neighbors", training.rows());
  NeighborTree tree(training, monitor);
  std::vector<double> gaps2 = row_gaps(tree, monitor);
  tree.proxies.forget_rows();
  monitor.finish();

  monitor.start("growing", training.rows());
  const Nonzeros nonzeros(training);
  const FitData data{training, tree, nonzeros, gaps2, monitor};
  std::vector<RowId> row_ids(training.rows_by_class().begin(), training.rows_by_class().end());
  std::vector<Node> nodes(training.classes());
  std::vector<Node*> roots;
  for (std::int32_t label = 0; label < training.classes(); ++label) {
    nodes[label].label = label;
    nodes[label].row_ids =
        std::span(row_ids).subspan(training.class_begin(label), training.class_rows(label).size());
    roots.push_back(&nodes[label]);
  }
  PerThread<Worker> workers;

  resolve_all(roots, [&](Node* node, const std::function<void(Node*)>& add_unresolved) {
    const ClassTerms& terms = training.terms(node->label);
    const Index size = std::ssize(node->row_ids);
    if (node->measured.measure.size == 0)
      node->measured = measure_root(data, node->row_ids, node->label);
    Worker& worker = workers.local(data);
    BestCut best = is_worth_searching(terms, size, node->measured.measure.radius2)
                       ? worker.cut(*node)
                       : BestCut{};
    node->decision =
        make_decision(size, ball_length(node->measured.measure, terms), best.candidate);
    const std::vector<Moments> moments = std::move(node->measured.moments);
    if (node->decision.is_stable()) {
      node->ball = make_ball(node->measured.measure, moments);
      monitor.advance(size);
      return;
    }
    const Index cut = node->decision.cut;
    for (int side = 0; side < 2; ++side) {
      Node& child = worker.children.emplace_back();
      child.label = node->label;
      child.row_ids = side == 0 ? node->row_ids.first(cut) : node->row_ids.subspan(cut);
      child.measured = std::move(best.children[side]);
      node->children[side] = &child;
    }
    // This thread goes on with the child added last. The larger one heads the longer chain of work.
    const int larger_side = 2 * cut > size ? 0 : 1;
    add_unresolved(node->children[1 - larger_side]);
    add_unresolved(node->children[larger_side]);
  });

  std::vector<ClassTree> trees;
  for (Node* root : roots) trees.push_back(breadth_first(root));
  if (rows != nullptr) *rows = {std::move(row_ids), std::move(gaps2)};
  monitor.finish();
  return trees;
}

}  // namespace mdlgbc::cpu
