#include "cuda/grow.hpp"

#include <algorithm>

#include "cuda/cut_search.hpp"

namespace mdlgbc::cuda {
namespace {

struct Node {
  Index begin;
  std::int32_t label;
  BallMeasure measure;
};

LevelBall level_ball(const TrainingSet& training, const Node& node) {
  LevelBall ball{node.begin, node.measure.size, node.label, training.terms(node.label)};
  ball.set_measure(node.measure);
  return ball;
}

/// The search's buffers, which serve one level after another.
class LevelSearch {
 public:
  /// The best cut of each node. Those too small to cut never reach the device.
  std::vector<BestCut> run(const Device& device, const FitData& data,
                           const std::vector<LevelBall>& nodes, Sorter& sorter, Monitor& monitor) {
    std::vector<Index> searched;
    for (Index i = 0; i < std::ssize(nodes); ++i) {
      if (nodes[i].terms.can_cut(nodes[i].size)) searched.push_back(i);
    }
    std::vector<BestCut> best(nodes.size());
    if (searched.empty()) return best;
    std::ranges::sort(searched, std::greater(), [&](Index i) { return nodes[i].size; });
    std::vector<LevelBall> balls;
    for (const Index i : searched) balls.push_back(nodes[i]);
    level_.assign(device, std::move(balls));
    const std::vector<BestCut> found =
        search_.run(device, data, level_, orders_.build(device, data, level_, sorter), monitor);
    for (std::size_t i = 0; i < searched.size(); ++i) best[searched[i]] = found[i];
    return best;
  }

 private:
  Level level_;
  Orders orders_;
  CutSearch search_;
};

void describe_stable_balls(const Device& device, const FitData& data, const TrainingSet& training,
                           const std::vector<Node>& stable, std::vector<ClassTree>& trees) {
  std::vector<LevelBall> balls;
  for (const Node& node : stable) balls.push_back(level_ball(training, node));
  Level level;
  level.assign(device, std::move(balls));
  PrefixMoments prefix;
  const Index d = training.features();
  const std::vector<Moments> moments = total_moments(
      device, level.view(), d, prefix.build(device, data.rows, level.view(), data.members));
  for (Index i = 0; i < std::ssize(stable); ++i)
    trees[stable[i].label].balls.push_back(
        make_ball(stable[i].measure, std::span(moments).subspan(i * d, d)));
}

}  // namespace

DeviceTraining::DeviceTraining(const Device& device, const TrainingSet& training, Sorter& sorter,
                               Monitor& monitor)
    : points_(device, training.points()),
      labels_(device, training.labels()),
      members_(device, training.rows_by_class()),
      data_{{points_.data(), labels_.data(), gaps2_.zeros(device, training.rows()), training.rows(),
             training.features()},
            {},
            {members_.data()}},
      tree_(device, data_.rows, sorter) {
  data_.tree = tree_.view();
  if (training.classes() > 1) find_row_gaps(device, data_.rows, data_.tree, gaps2_.data(), monitor);
}

std::vector<LevelBall> root_balls(const TrainingSet& training) {
  std::vector<LevelBall> roots;
  for (std::int32_t label = 0; label < training.classes(); ++label) {
    roots.push_back({training.class_begin(label), std::ssize(training.class_rows(label)), label,
                     training.terms(label)});
  }
  return roots;
}

std::vector<ClassTree> grow(const Device& device, const TrainingSet& training, Monitor& monitor) {
  monitor.start("neighbors", training.rows());
  Sorter sorter;
  const DeviceTraining on_device(device, training, sorter, monitor);
  const FitData& data = on_device.data();
  monitor.finish();

  monitor.start("growing", training.rows());
  Level roots;
  roots.assign(device, root_balls(training));
  std::vector<Node> nodes, stable;
  for (const BallMeasure& measure : measure_balls(device, data, roots.view())) {
    const LevelBall& root = roots.balls()[nodes.size()];
    nodes.push_back({root.begin, root.label, measure});
  }
  std::vector<ClassTree> trees(training.classes());
  for (LevelSearch search; !nodes.empty();) {
    std::vector<LevelBall> balls;
    for (const Node& node : nodes) balls.push_back(level_ball(training, node));
    const std::vector<BestCut> best = search.run(device, data, balls, sorter, monitor);
    std::vector<Node> children;
    Index settled_rows = 0;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Node& node = nodes[i];
      const Decision decision =
          make_decision(balls[i].size, balls[i].single_length, best[i].candidate);
      trees[node.label].decisions.push_back(decision);
      if (decision.is_stable()) {
        stable.push_back(node);
        settled_rows += decision.size;
      } else {
        children.push_back({node.begin, node.label, best[i].first});
        children.push_back({node.begin + decision.cut, node.label, best[i].second});
      }
    }
    nodes = std::move(children);
    monitor.advance(settled_rows);
  }
  describe_stable_balls(device, data, training, stable, trees);
  monitor.finish();
  return trees;
}

}  // namespace mdlgbc::cuda
