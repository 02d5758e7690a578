#include "core/refine/trainer.hpp"

#include <algorithm>

namespace mdlgbc::refine {
namespace {

Curves with_levels(Curves curves, const Given& given, const Corrected& now) {
  for (std::size_t j = 0; j < curves.size(); ++j) {
    for (std::size_t knot = 0; knot < curves[j].levels.size(); ++knot)
      curves[j].levels[knot] = shortened(now.levels[given.curves[j].first_knot + knot]);
  }
  return curves;
}

}  // namespace

Learner::Learner(const Rows& rows, const GrownBalls& balls, const Refiner& refiner,
                 std::uint64_t seed)
    : rows_(&rows),
      grown_on_(balls.growth.curves),
      start_(rows, balls, refiner),
      descent_(refiner.start(start_.shape, start_.given)),
      batches_(rows, balls, seed) {}

void Learner::descend(double strength, Index steps, Monitor& monitor) {
  descent_->follow(batches_.plan(*descent_, strength, steps, monitor), monitor);
}

Floats Learner::class_costs(std::span<const RowId> members, Monitor& monitor) const {
  return descent_->class_costs(plain_picks(*rows_, members), monitor);
}

Curves Learner::curves(Monitor& monitor) const {
  Curves curves = with_levels(grown_on_, *start_.given, *descent_->corrected());
  const std::vector<float> squares = descent_->sensitivities(batches_.sample(), monitor);
  std::vector<double> weights;
  for (const LearnedCurve& curve : curves) {
    const auto [low, high] = std::ranges::minmax(curve.levels);
    weights.push_back((high - low) * sqrtf(squares[weights.size()]));
  }
  // Where no row is in any doubt, the weights stay.
  const double most = std::ranges::max(weights);
  for (std::size_t j = 0; j < curves.size() && most > 0; ++j)
    curves[j].weight = shortened(weights[j] / most);
  return curves;
}

Member Learner::member(double strength, Monitor& monitor) const {
  Member member = member_of(start_, *descent_->corrected(), curves(monitor));
  member.strength = strength;
  return member;
}

Member member_of(const Start& start, const Corrected& now, Curves curves) {
  const Shape& shape = start.shape;
  const Given& given = *start.given;
  Member member{.temper = shortened(*given.temper),
                .curves = with_levels(std::move(curves), given, now),
                .map = Matrix(shape.features, shape.axes)};
  for (Index j = 0; j < shape.features; ++j) {
    for (Index k = 0; k < shape.axes; ++k)
      member.map(j, k) = shortened(now.map[j * shape.axis_line() + k]);
  }
  member.balls.resize(shape.classes);
  for (Index b = 0; b < shape.balls; ++b) {
    RefinedBall& ball = member.balls[given.ball_labels[b]].emplace_back();
    ball.bias = shortened(start.weight_lengths[b] + now.biases[b]);
    for (Index j = 0; j < shape.features; ++j)
      ball.center.push_back(shortened(now.centers[j * shape.ball_line() + b]));
    for (Index k = 0; k < shape.axes; ++k)
      ball.variance.push_back(shortened(member.temper / now.precisions[k * shape.ball_line() + b]));
  }
  return member;
}

}  // namespace mdlgbc::refine
