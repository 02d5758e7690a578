#include "cuda/grow.hpp"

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

/// The best cut of each ball. Those too small to cut never reach the device.
std::vector<BestCut> search_level(DeviceTraining& on_device, const std::vector<LevelBall>& balls) {
  std::vector<Index> searched;
  for (Index i = 0; i < std::ssize(balls); ++i) {
    if (balls[i].terms.can_cut(balls[i].size)) searched.push_back(i);
  }
  std::ranges::sort(searched, std::greater(), [&](Index i) { return balls[i].size; });
  std::vector<LevelBall> by_size;
  for (const Index i : searched) by_size.push_back(balls[i]);

  const Fit& fit = on_device.fit();
  Workspace& space = on_device.space();
  std::vector<BestCut> best(balls.size());
  in_batches(fit.device, space.level, by_size, [&](Index first, Index /*count*/) {
    for (const BestCut& found :
         space.search.run(fit, space.level, space.orders.build(fit, space.level)))
      best[searched[first++]] = found;
  });
  return best;
}

void describe_stable_balls(DeviceTraining& on_device, const std::vector<LevelBall>& stable,
                           std::vector<ClassTree>& trees) {
  const Fit& fit = on_device.fit();
  Level& level = on_device.space().level;
  const Index d = fit.rows.features;
  in_batches(fit.device, level, stable, [&](Index first, Index count) {
    const std::vector<Moments> moments =
        fit.device.download(fit.moments.sum_balls(fit.device, fit.rows, level.view()), count * d);
    for (Index i = 0; i < count; ++i) {
      const LevelBall& ball = stable[first + i];
      trees[ball.label].balls.push_back(make_ball({ball.size, 0, ball.radius2, ball.mean_safety},
                                                  std::span(moments).subspan(i * d, d)));
    }
  });
}

LevelBall child_of(LevelBall parent, Index offset, const BallMeasure& measure) {
  parent.begin += offset;
  parent.set_measure(measure);
  return parent;
}

}  // namespace

Workspace::Workspace(Arena& arena, const Capacity& capacity)
    : rows{arena.take<Coordinate>(capacity.rows * capacity.features),
           arena.take<std::int32_t>(capacity.rows),
           arena.take<double>(capacity.rows),
           arena.take<float>(capacity.rows),
           arena.take<RowId>(capacity.rows),
           capacity.rows,
           static_cast<int>(capacity.features)},
      sorter(arena, capacity),
      neighbors(arena, capacity),
      moments(arena, capacity),
      level(arena, capacity),
      orders(arena, capacity),
      search(arena, capacity) {}

WritePoints uploading(const Device& device, const TrainingSet& training) {
  return [&](Coordinate* points) { device.upload_and_wait(points, training.points()); };
}

DeviceTraining::DeviceTraining(const Device& device, const TrainingClasses& training,
                               const WritePoints& write_points, const Limits& limits,
                               Monitor& monitor)
    : capacity_(training, limits),
      arena_(device, limits.arrays_apart ? 0 : Arena::bytes_for<Workspace>(capacity_)),
      space_(arena_, capacity_),
      fit_{device, space_.rows, space_.neighbors, space_.sorter, space_.moments, monitor} {
  const Rows& rows = space_.rows;
  device.upload(rows.labels, training.labels());
  device.upload(rows.members, training.rows_by_class());
  write_points(rows.points);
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
  for (std::int32_t label = 0; label < training.classes(); ++label) {
    balls.push_back({training.class_begin(label),
                     static_cast<int>(training.class_rows(label).size()), label,
                     training.terms(label)});
  }
  const LevelView& level = space_.level.view();
  in_batches(fit_.device, space_.level, balls, [&](Index first, Index /*count*/) {
    for (const BallMeasure& measure :
         space_.search.measure(fit_, level, space_.orders.unsorted(fit_, level)))
      balls[first++].set_measure(measure);
  });
  return balls;
}

std::vector<ClassTree> grow(const Device& device, const TrainingClasses& training,
                            const WritePoints& write_points, const Limits& limits, Monitor& monitor,
                            GrownRows* rows) {
  monitor.start("neighbors", training.rows());
  DeviceTraining on_device(device, training, write_points, limits, monitor);
  std::vector<LevelBall> balls = on_device.roots(training), stable;
  monitor.finish();

  monitor.start("growing", training.rows());
  std::vector<ClassTree> trees(training.classes());
  while (!balls.empty()) {
    const std::vector<BestCut> best = search_level(on_device, balls);
    std::vector<LevelBall> children;
    Index settled_rows = 0;
    for (std::size_t i = 0; i < balls.size(); ++i) {
      const LevelBall& ball = balls[i];
      const Decision decision = make_decision(ball.size, ball.single_length, best[i].candidate);
      trees[ball.label].decisions.push_back(decision);
      if (decision.is_stable()) {
        stable.push_back(ball);
        settled_rows += decision.size;
      } else {
        children.push_back(child_of(ball, 0, best[i].first));
        children.push_back(child_of(ball, decision.cut, best[i].second));
      }
    }
    balls = std::move(children);
    monitor.advance(settled_rows);
  }
  describe_stable_balls(on_device, stable, trees);
  if (const Rows& held = on_device.fit().rows; rows != nullptr)
    *rows = {device.download(held.members, held.count), device.download(held.gaps2, held.count)};
  monitor.finish();
  return trees;
}

}  // namespace mdlgbc::cuda
