#include "core/refine/trainer.hpp"

#include <algorithm>

namespace mdlgbc::refine {
namespace {

Curves with_levels(Curves curves, const InitialParameters& initial, const Parameters& current) {
  for (std::size_t j = 0; j < curves.size(); ++j) {
    for (std::size_t knot = 0; knot < curves[j].levels.size(); ++knot)
      curves[j].levels[knot] = six_digits(current.levels[initial.curves[j].first_knot + knot]);
  }
  return curves;
}

}  // namespace

Trainer::Trainer(const TrainingData& data, const GrownBalls& balls, const Refiner& refiner,
                 std::uint64_t seed, const Style& style)
    : data_(&data),
      grown_on_(balls.growth.curves),
      start_(data, balls, refiner, style, ~seed),
      network_(refiner.make_network(start_.shape, start_.initial)),
      sampler_(data, balls, seed, style) {}

void Trainer::descend(const Descent& descent, Monitor& monitor) {
  for (Index step = 0; step < descent.steps;) step = descend_from(step, descent, monitor);
}

Index Trainer::descend_from(Index first, const Descent& descent, Monitor& monitor) {
  const Schedule schedule = sampler_.plan(descent, first);
  sampler_.record(network_->train(schedule, monitor));
  return first + std::ssize(schedule.steps);
}

ValidationCosts Trainer::validate(const std::vector<RowId>& row_ids, Monitor& monitor) const {
  return {row_ids, network_->class_costs(plain_samples(*data_, row_ids), monitor)};
}

Curves Trainer::curves(Monitor& monitor) const {
  Curves curves = with_levels(grown_on_, *start_.initial, *network_->parameters());
  const std::vector<float> squares = network_->sensitivities(sampler_.recent_samples(), monitor);
  std::vector<double> weights;
  for (const LearnedCurve& curve : curves) {
    const auto [low, high] = std::ranges::minmax(curve.levels);
    weights.push_back((high - low) * sqrtf(squares[weights.size()]));
  }
  // Where no row is in any doubt, the weights stay.
  const double most = std::ranges::max(weights);
  for (std::size_t j = 0; j < curves.size() && most > 0; ++j)
    curves[j].weight = six_digits(weights[j] / most);
  return curves;
}

Member Trainer::member(double strength, Monitor& monitor) const {
  Member member = member_of(start_, *network_->parameters(), curves(monitor));
  member.strength = strength;
  return member;
}

Member member_of(const Initialization& start, const Parameters& current, Curves curves) {
  const Shape& shape = start.shape;
  const InitialParameters& initial = *start.initial;
  Member member{.temper = six_digits(*initial.temper),
                .curves = with_levels(std::move(curves), initial, current),
                .map = Matrix(shape.features, shape.axes)};
  for (Index j = 0; j < shape.features; ++j) {
    for (Index k = 0; k < shape.axes; ++k)
      member.map(j, k) = six_digits(current.map[j * shape.axis_stride() + k]);
  }
  member.balls.resize(shape.classes);
  for (Index b = 0; b < shape.balls; ++b) {
    RefinedBall& ball = member.balls[initial.ball_labels[b]].emplace_back();
    ball.bias = six_digits(start.weight_lengths[b] + current.biases[b]);
    for (Index j = 0; j < shape.features; ++j)
      ball.center.push_back(six_digits(current.centers[j * shape.ball_stride() + b]));
    for (Index k = 0; k < shape.axes; ++k)
      ball.variance.push_back(
          six_digits(member.temper / current.precisions[k * shape.ball_stride() + b]));
  }
  return member;
}

}  // namespace mdlgbc::refine
