#include "cuda/grow/grow.hpp"

#include <algorithm>

namespace mdlgbc::cuda {
namespace {

/// Calls `step(first, count)` with the level holding each batch of the balls in turn.
template <typename Step>
void in_batches(const Device& device, Level& level, std::span<const LevelBall> balls,
                const Step& step) {
  for (Index first = 0; first < std::ssize(balls);) {
    const Index count = level.assign(device, balls.subspan(first));
    step(first, count);
    first += count;
  }
}

ClassTree& tree_of(const LevelBall& ball, Labeling labeling, std::vector<GrownTrees>& grown) {
  return grown[labeling.version_of(ball.label)].trees[labeling.class_of(ball.label)];
}

void fetch_rows(const Fit& fit, std::vector<GrownTrees>& grown) {
  const Index count = fit.rows.count / std::ssize(grown);
  for (Index first = 0; GrownTrees & own : grown) {
    own.rows = {fit.device.download(fit.rows.row_ids + first, count),
                fit.device.download(fit.rows.gaps2 + first, count)};
    for (RowId& row : own.rows.row_ids) row -= static_cast<RowId>(first);
    first += count;
  }
}

void describe_stable_balls(DeviceTraining& on_device, const std::vector<LevelBall>& stable,
                           std::vector<GrownTrees>& grown) {
  const Fit& fit = on_device.fit();
  Level& level = on_device.space().level;
  const Index d = fit.rows.features;
  in_batches(fit.device, level, stable, [&](Index first, Index count) {
    const std::vector<Moments> moments =
        fit.device.download(fit.moments.sum_balls(fit.device, fit.rows, level.view()), count * d);
    for (Index i = 0; i < count; ++i) {
      const LevelBall& ball = stable[first + i];
      const std::span own = std::span(moments).subspan(i * d, d);
      tree_of(ball, on_device.labeling(), grown)
          .balls.push_back(make_ball({ball.size, 0, ball.radius2, ball.mean_safety}, own));
      std::vector<Moments>& totals = grown[on_device.labeling().version_of(ball.label)].moments;
      totals.resize(d);
      std::ranges::transform(totals, own, totals.begin(), std::plus());
    }
  });
}

LevelBall child_of(LevelBall parent, Index offset, const BallMeasure& measure) {
  parent.begin += offset;
  parent.set_measure(measure);
  return parent;
}

}  // namespace

Workspace::Workspace(BumpAllocator& memory, const Capacity& capacity)
    : rows{memory.take<Coordinate>(capacity.rows * capacity.features),
           memory.take<std::int32_t>(capacity.rows),
           memory.take<double>(capacity.rows),
           memory.take<float>(capacity.rows),
           memory.take<RowId>(capacity.rows),
           capacity.rows,
           static_cast<int>(capacity.features)},
      sorter(memory, capacity),
      neighbors(memory, capacity),
      moments(memory, capacity),
      level(memory, capacity),
      orders(memory, capacity),
      search(memory, capacity) {}

Model GrownTrees::take_model(Model unfitted) {
  unfitted.trees = std::move(trees);
  unfitted.variance = variances(unfitted.row_count(), moments);
  return unfitted;
}

DeviceTraining::DeviceTraining(const Device& device, const TrainingClasses& training,
                               const std::vector<WritePoints>& versions, const Limits& limits,
                               Monitor& monitor)
    : capacity_(training, limits, std::ssize(versions)),
      memory_(device, limits.arrays_apart ? 0 : bytes_for<Workspace>(capacity_)),
      space_(memory_, capacity_),
      fit_{device, space_.rows, space_.neighbors, space_.sorter, space_.moments, monitor} {
  const Rows& rows = space_.rows;
  for (Index version = 0; version < std::ssize(versions); ++version) {
    versions[version](rows.points + version * training.rows() * rows.features,
                      space_.moments.scratch());
  }
  list_rows(device, training, capacity_.labeling, rows);
  space_.neighbors.build(device, rows, space_.sorter);
  if (training.classes() > 1) {
    space_.neighbors.find_row_gaps(device, rows, monitor);
  } else {
    device.zero(rows.gaps2, rows.count);
    device.zero(rows.rough_gaps2, rows.count);
  }
}

std::vector<LevelBall> DeviceTraining::roots(const TrainingClasses& training) {
  std::vector<LevelBall> balls;
  for (Index version = 0; version < capacity_.rows / training.rows(); ++version) {
    for (Index own = 0; own < training.classes(); ++own) {
      balls.push_back({version * training.rows() + training.class_begin(own),
                       static_cast<int>(training.class_rows(own).size()),
                       capacity_.labeling.label(version, own), training.terms(own)});
    }
  }
  return measured(std::move(balls));
}

std::vector<LevelBall> DeviceTraining::measured(std::vector<LevelBall> balls) {
  const LevelView& level = space_.level.view();
  in_batches(fit_.device, space_.level, balls, [&](Index first, Index /*count*/) {
    for (const BallMeasure& measure :
         space_.search.measure(fit_, level, space_.orders.unsorted(fit_, level)))
      balls[first++].set_measure(measure);
  });
  return balls;
}

std::vector<BestCut> search_level(DeviceTraining& on_device, const std::vector<LevelBall>& balls) {
  std::vector<std::uint64_t> searched;  // A ball's size above its number.
  for (std::uint64_t i = 0; const LevelBall& ball : balls) {
    if (is_worth_searching(ball.terms, ball.size, ball.radius2))
      searched.push_back(static_cast<std::uint64_t>(ball.size) << 32 | i);
    ++i;
  }
  std::ranges::sort(searched, std::greater());
  std::vector<LevelBall> by_size;
  by_size.reserve(searched.size());
  for (const RowId i : searched) by_size.push_back(balls[i]);

  const Fit& fit = on_device.fit();
  Workspace& space = on_device.space();
  std::vector<BestCut> best(balls.size());
  in_batches(fit.device, space.level, by_size, [&](Index first, Index /*count*/) {
    for (const BestCut& found :
         space.search.run(fit, space.level, space.orders.build(fit, space.level)))
      best[static_cast<RowId>(searched[first++])] = found;
  });
  return best;
}

void finish_growth(DeviceTraining& on_device, const std::vector<LevelBall>& stable, bool wants_rows,
                   std::vector<GrownTrees>& grown) {
  describe_stable_balls(on_device, stable, grown);
  if (wants_rows) fetch_rows(on_device.fit(), grown);
}

std::vector<GrownTrees> grow(const Device& device, const TrainingClasses& training,
                             const std::vector<WritePoints>& versions, const Limits& limits,
                             Monitor& monitor, bool wants_rows) {
  const Index all_rows = training.rows() * std::ssize(versions);
  monitor.start("neighbors", all_rows);
  DeviceTraining on_device(device, training, versions, limits, monitor);
  std::vector<LevelBall> balls = on_device.roots(training), children, stable;
  stable.reserve(all_rows / 16);
  monitor.finish();

  monitor.start("growing", all_rows);
  std::vector<GrownTrees> grown(versions.size(), {std::vector<ClassTree>(training.classes())});
  while (!balls.empty()) {
    const std::vector<BestCut> best = search_level(on_device, balls);
    children.clear();
    Index settled_rows = 0;
    for (std::size_t i = 0; i < balls.size(); ++i) {
      const LevelBall& ball = balls[i];
      const Decision decision = make_decision(ball.size, ball.single_length, best[i].candidate);
      tree_of(ball, on_device.labeling(), grown).decisions.push_back(decision);
      if (decision.is_stable()) {
        stable.push_back(ball);
        settled_rows += decision.size;
      } else {
        children.push_back(child_of(ball, 0, best[i].first));
        children.push_back(child_of(ball, decision.cut, best[i].second));
      }
    }
    std::swap(balls, children);
    monitor.advance(settled_rows);
  }
  finish_growth(on_device, stable, wants_rows, grown);
  monitor.finish();
  return grown;
}

}  // namespace mdlgbc::cuda
